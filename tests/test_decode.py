"""kubectl edgeroam decode, on payloads composed after the standards and real implementations."""

import csv
import json
import os
from pathlib import Path

import pytest

from harness.common import REPO, CommandError, plugin

EXAMPLES = Path(os.environ.get("EDGEROAM_PAYLOADS", REPO.parent / "shared/handover/examples"))
SETTINGS = {
    "nef-emulator.json": ["--network", "001/01"],
    "amf-oai-decimal.json": ["--radix", "decimal"],
}


def expected():
    if not EXAMPLES.exists():
        reason = f"the example data is absent from {EXAMPLES}; set EDGEROAM_PAYLOADS"
        return [pytest.param("", [], marks=pytest.mark.skip(reason=reason))]
    by_file = {}
    for row in csv.DictReader((EXAMPLES / "expected.tsv").read_text().splitlines(), delimiter="\t"):
        row["cell"] = row.pop("target_cell")
        by_file.setdefault(row.pop("file"), []).append(row)
    return [pytest.param(name, rows, id=name) for name, rows in by_file.items()]


@pytest.mark.parametrize(("name", "rows"), expected())
def test_each_example_yields_its_rows(name, rows):
    assert (
        json.loads(plugin("decode", EXAMPLES / name, "-o", "json", *SETTINGS.get(name, []))) == rows
    )


def test_a_file_may_be_in_utf16_and_errors_name_its_line(tmp_path):
    file = tmp_path / "payload.json"
    payload = {"hoStatus": 3, "associateId": [{"value": "u"}], "trgEcgi": [{"cellId": "1a"}]}
    file.write_text(json.dumps(payload), encoding="utf-16")
    assert plugin("decode", file).splitlines()[1].split() == ["u", "000001a", "-", "yes"]
    file.write_text('{\n"hoStatus": 3,\n}')
    with pytest.raises(CommandError, match=r"payload\.json: line 3: not valid JSON"):
        plugin("decode", file)


def test_it_reads_positions_maps_and_radius_packets(tmp_path):
    def decode(content, *flags):
        (file := tmp_path / "body").write_bytes(content)
        (row,) = json.loads(plugin("decode", file, "-o", "json", *flags))
        return " ".join(
            row[field] for field in ["user", "cell", "position", "address"] if field in row
        )

    phone = b'{"_type": "location", "lat": 48.2, "lon": 16.37, "tst": 1}'
    assert decode(phone, "--topic", "owntracks/me/phone") == "me/phone - 48.2,16.37"
    assert (
        decode(b'{"all": [{"id": 7, "at": {"c": "x"}}]}', "--map", "items=all,user=id,cell=at.c")
        == "7 x"
    )
    session = b'{"pager": {}, "items": [{"supi": "1", "pdu": [{"ipv4": "10.45.0.2"}]}]}'
    assert decode(session) == "imsi-1 - 10.45.0.2"
    attributes = b"\x28\x06\0\0\0\1" + b"\x1f\x0e02000000020A" + b"\x1e\x05ap\0"
    packet = bytes([4, 0xFF, 0, 20 + len(attributes)]) + b"\xfe" * 16 + attributes
    assert decode(packet) == "02:00:00:00:02:0a ap"
    with pytest.raises(CommandError, match="body: RADIUS: the RADIUS packet is cut short"):
        decode(packet[:-1])
