"""Opening a serial port, with advice for each way that it fails."""

import errno
import os
import sys

import serial

import blockflow as bf

if sys.platform == "win32":
    PORT_ERRORS: tuple[type[Exception], ...] = (OSError,)
else:
    import termios

    PORT_ERRORS = (OSError, termios.error)  # an unplugged port raises either


def open_port(
    name: str, baud: int, *, parity: str = "N", timeout: float = 0.02, write_timeout: float = 0.1
) -> serial.Serial:
    """Open `name` for ourselves alone. All settings go in at once, as some ports refuse a later change."""
    try:
        port: serial.Serial = serial.serial_for_url(
            name, baud, parity=parity, timeout=timeout, write_timeout=write_timeout, exclusive=True
        )
    except (*PORT_ERRORS, ValueError) as error:
        raise bf.GraphError(*_advice(name, error), key="port") from None
    return port


def lower_latency(port: serial.Serial, name: str) -> str | None:
    """Ask an FTDI bridge to pass bytes on after 1 ms instead of 16. Returns advice if that is left to the user."""
    if sys.platform == "win32":
        return f"for the least delay, set {name}'s Latency Timer to 1 ms: Device Manager, Port Settings, Advanced"
    try:
        port.set_low_latency_mode(True)
    except (ValueError, NotImplementedError, AttributeError):
        timer = f"/sys/bus/usb-serial/devices/{os.path.basename(os.path.realpath(name))}/latency_timer"
        if os.path.exists(timer):
            return f"for the least delay, run: echo 1 | sudo tee {timer}"
        if "usbserial" in name:
            return f"{name} may hold bytes back for 16 ms; lower the FTDI driver's latency timer to 1 ms"
    return None


def _advice(name: str, error: Exception) -> tuple[str, str]:
    code, text = getattr(error, "errno", None), str(error)
    if code in (errno.ENOENT, errno.ENODEV, errno.ENXIO) or "FileNotFoundError" in text:
        return f"the port {name} does not exist", "Plug the device in; `blockflow ports` lists the ports."
    # Windows says "access is denied" of a port that is in use.
    if code in (errno.EBUSY, errno.EAGAIN) or "PermissionError" in text:
        return f"the port {name} is busy", "Close the program that uses it, such as a serial monitor or another run."
    if code in (errno.EACCES, errno.EPERM):
        fix = "Join the port's group, then log in again: sudo usermod -aG dialout $USER (uucp on Arch)."
        return f"no permission to open the port {name}", fix
    return f"cannot open the port {name}: {text}", "`blockflow ports` lists the serial ports."
