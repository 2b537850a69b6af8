"""Subscribing, polling, deleting and OAuth2, against the real programs."""

import re

import pytest
import yaml

from harness.common import eventually
from harness.feeds import TOOLS, example_feed

NRF, AMF = "127.0.0.10", "127.0.0.18"
NETWORK = {"mcc": "001", "mnc": "01"}
TIMER = {"enable": True, "expireTime": "6s", "maxRetryTimes": 4}


def start(rig, name, address, version, **configuration):
    configuration["sbi"] |= {
        "scheme": "http",
        "registerIPv4": address,
        "bindingIPv4": address,
        "port": 8000,
    }
    whole = {"info": {"version": version}, "logger": {"enable": True, "level": "info"}}
    (file := rig.folder / f"{name}.yaml").write_text(
        yaml.safe_dump(whole | {"configuration": configuration})
    )
    command = ["env", "-C", rig.folder, TOOLS / f"free5gc-{name}", "-c", file]
    return rig.run_on_hub(name, (address, 8000), *command)


def start_amf(rig):
    return start(
        rig,
        "amf",
        AMF,
        "1.0.9",
        sbi={},
        amfName="test",
        ngapIpList=[AMF],
        nrfUri=f"http://{NRF}:8000",
        nrfCertPem="cert/nrf.pem",
        serviceNameList=["namf-comm", "namf-evts"],
        servedGuamiList=[{"plmnId": NETWORK, "amfId": "020040"}],
        supportTaiList=[{"plmnId": NETWORK, "tac": "000001"}],
        plmnSupportList=[{"plmnId": NETWORK, "snssaiList": [{"sst": 1}]}],
        supportDnnList=["internet"],
        security={"integrityOrder": ["NIA2"], "cipheringOrder": ["NEA0"]},
        networkName={"full": "test"},
        t3502Value=720,
        t3512Value=3600,
        non3gppDeregTimerValue=3240,
        **{f"t{number}": TIMER for number in [3513, 3522, 3550, 3555, 3560, 3565, 3570]},
    )


def start_core(rig, oauth):
    (data := rig.folder / "mongodb").mkdir()
    database = [TOOLS / "mongod", "--dbpath", data, "--bind_ip", "127.0.0.1", "--nounixsocket"]
    rig.run_on_hub("mongod", ("127.0.0.1", 27017), *database)
    start(
        rig,
        "nrf",
        NRF,
        "1.0.2",
        sbi={"oauth": oauth},
        MongoDBName="free5gc",
        MongoDBUrl="mongodb://127.0.0.1:27017",
        DefaultPlmnId=NETWORK,
        serviceNameList=["nnrf-nfm", "nnrf-disc"],
    )
    return start_amf(rig)


def feed(**changes):
    urls = {"url": f"http://{AMF}:8000", "nrfUrl": f"http://{NRF}:8000", "nefUrl": None}
    settings = example_feed("api: free5gc", periodSeconds=0.1) | urls | changes
    return {field: value for field, value in settings.items() if value is not None}


@pytest.mark.parametrize("oauth", [True, False])
def test_the_amf_is_polled_with_no_failed_call_and_through_its_restart(rig, oauth):
    amf = start_core(rig, oauth)
    rig.start(feed())

    def calls(method, result):
        return rig.metric("subscription_calls_total", method=method, result=result)

    eventually(lambda: calls("DELETE", "Done") >= 150, 120)
    assert rig.metric("subscription_calls_total", result="NoAnswer") == 0
    assert calls("POST", "Refused") == (1 if oauth else 0)
    assert calls("POST", "Done") - calls("DELETE", "Done") <= 2
    rig.await_status("core", "Silent", "no position has come yet")

    amf.kill()
    rig.await_status("core", "Failing", "Failed to connect")
    start_amf(rig)
    rig.await_status("core", "Silent")


def test_a_feed_that_lacks_a_token_says_what_to_do(rig):
    start_core(rig, oauth=True)
    standard = {"name": "standard", "api": "amf", "url": f"http://{AMF}:8000/namf-evts/v1"}
    form = {"nfType": "AF", "targetNfType": "AMF", "nfInstanceId": "unknown"}
    tokens = {
        "name": "unregistered",
        "tokenUrl": f"http://{NRF}:8000/oauth2/token",
        "tokenParameters": form,
    }
    rig.start(feed(nrfUrl=None), standard, standard | tokens)
    rig.await_status("core", "Failing", "set nrfUrl")
    rig.await_status("standard", "Failing", "POST answered 401")
    rig.await_status("unregistered", "Failing", "400 invalid_client")


def test_the_standard_feed_outlasts_the_amfs_refusal_to_renew(rig):
    amf = start_core(rig, oauth=False)
    rig.start(
        {"name": "core", "api": "amf", "url": f"http://{AMF}:8000/namf-evts/v1", "renewSeconds": 1}
    )
    eventually(lambda: len(re.findall(r"\| 201 \|.*POST", amf.log.read_text())) >= 2)
    assert "PATCH answered 400" in rig.agent.log.read_text()
    assert rig.metric("feed_healthy") == 0
