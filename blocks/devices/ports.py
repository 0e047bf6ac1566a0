"""The `ports` command."""

# USB vendor and product numbers. A bridge chip is in many products, so it is only a hint.
_KNOWN = {
    (0x0403, 0x6015): "FTDI FT231X, as in the OpenBCI Cyton's dongle (protocol: cyton)",
    (0x0403, 0x6001): "FTDI FT232R, as in many stimulators and older Arduinos",
    (0x0403, None): "FTDI serial bridge",
    (0x2341, None): "Arduino (protocol: text)",
    (0x2A03, None): "Arduino (protocol: text)",
    (0x16C0, 0x0483): "Teensy",
    (0x2E8A, None): "Raspberry Pi Pico",
    (0x303A, None): "ESP32",
    (0x1A86, None): "CH340 serial bridge, as in many Arduino-compatible boards",
    (0x10C4, 0xEA60): "CP210x serial bridge, as in many ESP32 boards",
}
_EMULATED = {
    "sim://cyton": "OpenBCI Cyton",
    "sim://ads1299": "ADS1299 board",
    "sim://text": "microcontroller that prints lines",
    "sim://rehastim2": "RehaStim 2",
}


def ports() -> None:
    """List the serial ports, with known devices named. Opens none of them."""
    from serial.tools.list_ports import comports

    rows = []
    for port in sorted(comports()):
        facts = [port.description if port.description != "n/a" else "", port.manufacturer]
        facts.append(port.serial_number and f"serial number {port.serial_number}")
        said = ", ".join(fact for fact in facts if fact)
        known = _known(port.vid, port.pid, said)
        rows.append((port.device, f"{known} [{said}]" if known and said else known or said))
    if not rows:
        print("No serial port was found. Plug the device in, or pair it if it uses Bluetooth.\n")
    rows += [(name, f"emulated {device}") for name, device in _EMULATED.items()]
    width = max(len(name) for name, _ in rows)
    for name, text in rows:
        print("".join(filter(str.isprintable, f"{name:{width}}  {text}".rstrip())))


def _known(vendor: int | None, product: int | None, said: str) -> str:
    if "hasomed" in said.lower() or "rehastim" in said.lower():
        return "Hasomed stimulator (RehaStimSink, if it is a RehaStim 2)"
    return "" if vendor is None else _KNOWN.get((vendor, product)) or _KNOWN.get((vendor, None), "")
