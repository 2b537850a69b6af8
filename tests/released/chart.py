"""A chart's values: what its schema admits, the defaults, and which of them Helm acts on."""

import json
from pathlib import Path
from typing import Any

import yaml

from harness.common import REPO, Json, run
from released.compare import Surface
from released.schemas import fields

# Other values have an effect only with these.
SWITCHES = ["--set-json=monitoring.serviceMonitor=true"]
# For the values that the schema says too little about.
SAMPLES: Json = {
    "values.agent.feeds": [{"name": "sample"}],
    "values.agent.gateway.trustedNetworks": ["192.0.2.0/24"],
    "values.backup.allowedEndpoints": ["https://store.example"],
    "values.ingest.tls.extraIps": ["192.0.2.1"],
    "values.monitoring.serviceMonitor": False,
}


def _another(path: str, surface: Surface) -> Any:
    """A value that the schema admits, and that is not the default."""
    traits = surface[path]
    default = traits.get("default")
    if path in SAMPLES:
        return SAMPLES[path]
    if "enum" in traits:
        return next(choice for choice in traits["enum"] if choice != default)
    match traits["type"][0]:
        case "boolean":
            return not default
        case "integer" | "number":
            return (default or 0) + 1
        case "array":
            return [_another(f"{path}[]", surface)]
        case "object":
            return {"name": "sample"}
    return "sample"


def chart_surface(chart: Path, only: str = "") -> Surface:
    """With `only`, no other value is tried for its effect."""
    helm = Path(run(REPO / "hack/tools", "path").strip()) / "helm"
    surface = dict(fields(json.loads((chart / "values.schema.json").read_text()), "values"))
    defaults = {"values": yaml.safe_load(run(helm, "show", "values", chart))}

    def render(*flags: str) -> list[str]:
        documents = run(helm, "template", "edgeroam", chart, *SWITCHES, *flags).split("\n---\n")
        # Secrets are random.
        return [one for one in documents if "\nkind: Secret\n" not in one]

    plain = render()
    assert render() == plain, "the chart has something random in it, so any value has an effect"
    for path, traits in surface.items():
        has_fields = any(other.startswith(path + ".") and "*" not in other for other in surface)
        if has_fields or "[]" in path or "*" in path:
            continue
        default: Any = defaults
        for key in path.split("."):
            default = (default or {}).get(key)
        if default is not None:
            traits["default"] = default
        key, value = path.removeprefix("values."), json.dumps(_another(path, surface))
        if only in ("", path):
            # --set-json leaves a list and a map as they are, and --set keeps an integer one.
            flag = "--set" if value.isdigit() else "--set-json"
            if render(f"{flag}={key}={value}") != plain:
                traits["hasEffect"] = True
    return surface
