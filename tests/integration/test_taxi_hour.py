"""An hour of San Francisco taxis, on every tower, with quotas that bind."""

from collections import Counter

import yaml

from harness import objects
from harness.common import ATTACHMENTS, TOWERS, eventually, plugin

WINDOW = ["--from", 36000, "--duration", 3600, "--users", 120]
QUOTA = 4
SPEED = 30  # Any faster, and the API server alone fills two cores.


def test_no_invariant_breaks(taxi_data, scene, operator, watcher):
    sites = list(yaml.safe_load_all(plugin("import", "sites", TOWERS, "--capacity", QUOTA)))
    users = list(yaml.safe_load_all(plugin("import", "users", ATTACHMENTS, *WINDOW)))
    pools = [site["metadata"]["name"] for site in sites if "pool" in site["spec"]]
    assert (len(sites), len(pools), len(users)) == (209, 100, 120)
    scene.create(*map(objects.node, pools), *sites, *users)
    scene.create(
        objects.policy(slotSeconds=60 / SPEED),
        objects.service(idleTimeoutSeconds=120 // SPEED, move={"drainSeconds": 1}),
    )
    scene.kubectl("wait", "--for=condition=Ready", "edgeservice/web")
    eventually(
        lambda: all(
            objects.condition(site)["status"] == "True" for site in scene.items("edgesites")
        ),
        60,
    )

    summary = plugin(
        "replay", "--trace", ATTACHMENTS, *WINDOW, "--speed", SPEED, *operator.replay_flags()
    )
    assert "rejected" not in summary
    eventually(lambda: scene.at_rest() and not scene.items("pods"), 120)

    findings = watcher.finish()
    outcomes = Counter(phases[-1] for phases in findings.phases.values())
    full = sum(peak == QUOTA for peak in findings.peak_pods.values())
    print(f"{summary}{dict(outcomes)}; {full} sites reached their quota")
    assert findings.violations == []
    assert outcomes["Succeeded"] >= 100
    assert outcomes["Failed"] == 0
    assert full >= 10
