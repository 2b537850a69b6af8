"""Each change to a CRD's schema raises its revision."""

import hashlib
import json

import pytest
import yaml

from harness.common import REPO

# The digest of each revision of each CRD, from the first.
CRD_REVISIONS = {
    "edgeservices": ["bd410f7ff14d", "bd2dbfe5b935", "ddfdfc39e5a8", "3af55953f927"],
    "edgesites": ["23ab2e1d02f7", "1fa52c66e534"],
    "migrations": ["3865f6419587"],
    "mobileusers": ["285230cc3b68", "1713ec4d1804", "bd4ca9759c7f"],
    "placementpolicies": ["547ee5fc9df5"],
}


def crd_digest(crd):
    """Of all but its descriptions."""

    def undescribed(part):
        return {k: v for k, v in part.items() if k != "description" or not isinstance(v, str)}

    spec = json.loads(json.dumps(crd["spec"]), object_hook=undescribed)
    return hashlib.sha256(json.dumps(spec, sort_keys=True).encode()).hexdigest()[:12]


@pytest.mark.parametrize("path", sorted((REPO / "crds").iterdir()), ids=lambda path: path.stem)
def test_a_changed_crd_has_a_new_revision(path):
    """Or else an older release could not tell that its validation rules are the older ones."""
    crd = yaml.safe_load(path.read_text())
    revision = crd["metadata"].get("annotations", {}).get("edgeroam.io/crd-revision", "1")
    digests = CRD_REVISIONS[path.stem]
    assert (revision, crd_digest(crd)) == (str(len(digests)), digests[-1]), (
        "raise the annotation edgeroam.io/crd-revision, and add the new digest to CRD_REVISIONS"
    )
