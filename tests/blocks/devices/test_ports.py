from serial.tools import list_ports
from serial.tools.list_ports_common import ListPortInfo

from blockflow_blocks.devices.ports import ports


def port(device, **facts):
    info = ListPortInfo(device, skip_link_detection=True)
    vars(info).update(facts)
    return info


def test_known_devices_are_named(monkeypatch, capsys):
    found = [
        port("COM10", vid=0x2341, pid=0x43, description="Uno\x1b[2J"),
        port("COM3", vid=0x0403, pid=0x6015, serial_number="DM00"),
        port("COM4", vid=0x0403, pid=0x6001, manufacturer="HASOMED GmbH"),
        port("COM1"),
    ]
    monkeypatch.setattr(list_ports, "comports", lambda: found)
    ports()
    first, cyton, stimulator, arduino, emulated, *_ = capsys.readouterr().out.splitlines()
    assert first == "COM1"
    assert "Cyton" in cyton and "DM00" in cyton and "RehaStim" in stimulator
    assert "Arduino" in arduino and "\x1b" not in arduino
    assert emulated.startswith("sim://cyton")


def test_no_port(monkeypatch, capsys):
    monkeypatch.setattr(list_ports, "comports", list)
    ports()
    assert "No serial port was found" in capsys.readouterr().out
