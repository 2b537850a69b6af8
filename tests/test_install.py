"""Each way of installing gives programs that work away from the checkout."""

import hashlib
import json
import os
import re
import shutil

import pytest
import yaml

from harness.common import BIN, REPO, run

HELM = run(REPO / "hack/tools", "path").strip() + "/helm"
VERSION = (REPO / "VERSION").read_text().strip()


def does_its_job(prefix, monkeypatch):
    monkeypatch.chdir(prefix)
    monkeypatch.setenv("PATH", f"{prefix}/bin:/usr/bin:/bin")
    towers = "share/edgeroam/examples/towers.csv"
    (prefix / "day.csv").write_text(run("kubectl-edgeroam", "generate", "--sites", towers))
    files = ["--sites", towers, "--trace", "day.csv", "--report", "day.html"]
    assert "adaptive" in run("kubectl-edgeroam", "compare", *files)
    assert "drawMap" in (prefix / "day.html").read_text()
    assert run("kubectl_complete-edgeroam", "expl").split() == ["explain", ":4"]
    assert "kind: Deployment" in run(HELM, "template", "share/edgeroam/charts/edgeroam")


@pytest.fixture(scope="module")
def packages(tmp_path_factory):
    folder = tmp_path_factory.mktemp("packages")
    run(REPO / "hack/package", folder, env=os.environ | {"URL": "https://example.com/releases"})
    return folder


def test_the_debian_package(packages, tmp_path, monkeypatch):
    (package,) = packages.glob(f"edgeroam_{VERSION}_*.deb")
    assert "libcurl4" in run("dpkg-deb", "--field", package, "Depends")
    assert f"Inst edgeroam ({VERSION}" in run(
        "apt-get", "--simulate", "--reinstall", "install", package
    )
    run("dpkg-deb", "--extract", package, tmp_path)
    does_its_job(tmp_path / "usr", monkeypatch)


def test_the_tarball_as_its_krew_manifest_describes_it(packages, tmp_path, monkeypatch):
    (platform,) = yaml.safe_load((packages / "edgeroam.yaml").read_text())["spec"]["platforms"]
    tarball = packages / platform["uri"].removeprefix("https://example.com/releases/")
    assert hashlib.sha256(tarball.read_bytes()).hexdigest() == platform["sha256"]
    run("tar", "--extract", "--file", tarball, "--directory", tmp_path)
    link = tmp_path / "link"
    link.symlink_to(tmp_path / platform["bin"])
    assert run(link, "--version").strip() == VERSION
    needed = dict(re.findall(r"(\S+) => (\S+)", run("ldd", link.resolve())))
    from_the_machine = {name for name, path in needed.items() if not path.startswith(str(tmp_path))}
    # The parts of glibc work only together, so none of them may be brought along.
    glibc = {os.path.basename(path) for path in run("dpkg", "--listfiles", "libc6").splitlines()}
    assert "libc.so.6" in from_the_machine
    assert from_the_machine == glibc & needed.keys()
    does_its_job(tmp_path, monkeypatch)


def test_the_packaged_chart(packages):
    rendered = run(HELM, "template", "--include-crds", packages / f"edgeroam-{VERSION}.tgz")
    assert rendered.count("kind: CustomResourceDefinition") == 5
    assert f"edgeroam:{VERSION}" in rendered


def test_a_clone_installs_and_can_then_go(tmp_path, monkeypatch):
    # Through a repository of its own, so that it is the working tree that is tested.
    git = ["git", f"--git-dir={tmp_path}/origin", f"--work-tree={REPO}"]
    run("git", "init", "--bare", tmp_path / "origin")
    run(*git, "add", "--all")
    run(*git, "-c", "user.name=test", "-c", "user.email=test@example.com", "commit", "-m", "All")
    run("git", "clone", (tmp_path / "origin").as_uri(), tmp_path / "clone")
    run("make", "-C", tmp_path / "clone", "install", f"PREFIX={tmp_path}/prefix")
    shutil.rmtree(tmp_path / "clone")
    does_its_job(tmp_path / "prefix", monkeypatch)
    for server in ["edgeroam-operator", "edgeroam-agent"]:
        assert VERSION in run(server, "--version")


def test_no_instruction_set_is_assumed():
    for unit in json.loads((BIN.parent / "compile_commands.json").read_text()):
        assert not re.search(r" -m(arch|cpu|tune|sse|avx|fma|64)", unit["command"]), unit["file"]
    for source in [*REPO.glob("operator/**/*.[ch]*"), *REPO.glob("agent/**/*.[ch]*")]:
        assert not re.search(r"intrin\.h|__builtin_ia32|\basm\b", source.read_text()), source
    assert not re.search("amd64|x86", (REPO / "Dockerfile").read_text())
