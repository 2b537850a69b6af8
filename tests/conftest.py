import os

import pytest

from harness.common import ATTACHMENTS, EXAMPLE_TOWERS, plugin


@pytest.fixture
def taxi_data():
    if not ATTACHMENTS.exists():
        pytest.skip(f"the taxi data is absent from {ATTACHMENTS.parent}; set EDGEROAM_TAXI_DATA")


@pytest.fixture
def trace(tmp_path):
    """A generated day of 40 users among the example's towers."""
    path = tmp_path / "day.csv"
    path.write_text(plugin("generate", "--sites", EXAMPLE_TOWERS, "--users", 40, "--slots", 120))
    return path


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport(item, call):
    report = yield
    # Only absent data excuses a test in CI.
    if report.skipped and os.environ.get("CI") and "data is absent" not in str(report.longrepr):
        report.outcome = "failed"
    if report.failed and call.when == "call":
        if scene := item.funcargs.get("scene"):
            report.sections.append(("cluster", scene.dump()))
        if edge := item.funcargs.get("edge"):
            logs = ["logs", "-l", "app.kubernetes.io/name=edgeroam", "--prefix", "--tail=25"]
            report.sections.append(("cluster", edge.scene.dump()))
            report.sections.append(("logs", edge.system.kubectl(*logs, "--ignore-errors")))
        if (rig := item.funcargs.get("rig")) and hasattr(rig, "agent"):
            report.sections.append(("agent log", rig.agent.log.read_text()[-6000:]))
        if operator := item.funcargs.get("operator"):
            report.sections.append(("operator log", operator.log.read_text()[-6000:]))
    return report
