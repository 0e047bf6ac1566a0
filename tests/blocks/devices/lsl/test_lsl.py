import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from support.command import ROOT, write

ISOLATED = ["unshare", "-rn", "sh", "-c", 'ip link set lo up && exec "$@"', "sh"]
LOOPBACK_ONLY = """
    [ports]
    IPv6 = disable
    [multicast]
    ResolveScope = machine
    MachineAddresses = {127.0.0.1}
    AddressesOverride = {127.0.0.1}
    ListenAddress = 127.0.0.1
    Interfaces = {127.0.0.1}
    [lab]
    KnownPeers = {127.0.0.1}
"""


def test_lsl_in_a_network_namespace(tmp_path, monkeypatch):
    if not shutil.which("unshare") or subprocess.run([*ISOLATED, "true"], capture_output=True).returncode:
        pytest.skip("needs a network namespace: unshare -rn, and ip")
    monkeypatch.setenv("LSLAPICFG", str(write(tmp_path / "lsl_api.cfg", LOOPBACK_ONLY)))
    inner = ["-m", "pytest", "-q", "-p", "no:cacheprovider", "--basetemp", tmp_path / "inner"]
    command = [*ISOLATED, sys.executable, *inner, Path(__file__).with_name("isolated.py")]
    done = subprocess.run(command, cwd=ROOT, capture_output=True, encoding="utf-8", timeout=600)
    assert done.returncode == 0 and "skipped" not in done.stdout, done.stdout + done.stderr
