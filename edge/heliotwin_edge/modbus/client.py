"""One connection, through pymodbus, with every failure put in plain words."""

import asyncio
import logging

from pymodbus import FramerType, ModbusException
from pymodbus.client import AsyncModbusSerialClient, AsyncModbusTcpClient

from heliotwin_edge.modbus.plan import Device, Endpoint, Span
from heliotwin_edge.modbus.registers import BIT_TABLES

_REFUSALS = {1: "does not have this table", 2: "has no such address", 3: "refuses this request"}
_FAULTS = {
    4: "reports a failure of its own",
    6: "is busy",
    10: "cannot be reached by its Modbus gateway",
    11: "does not answer its Modbus gateway",
}

# It logs every failed request; we report each trouble once.
logging.getLogger("pymodbus").setLevel(logging.CRITICAL)


class DeviceError(Exception):
    """The device gave no reading."""


class RefusalError(DeviceError):
    """The device is well, but will not give these registers."""


class Client:
    """Connects when needed. Make it inside the event loop that uses it."""

    def __init__(self, endpoint: Endpoint) -> None:
        self._endpoint = endpoint
        self._client: AsyncModbusSerialClient | AsyncModbusTcpClient
        if endpoint.port is None:
            self._client = AsyncModbusSerialClient(
                endpoint.address,
                baudrate=endpoint.baud,
                parity=endpoint.parity[0].upper(),
                stopbits=endpoint.stop_bits,
                reconnect_delay=0,
                retries=0,
            )
        else:
            self._client = AsyncModbusTcpClient(
                endpoint.address,
                port=endpoint.port,
                framer=FramerType.RTU if endpoint.rtu_over_tcp else FramerType.SOCKET,
                reconnect_delay=0,
                retries=0,
            )

    async def read(self, device: Device, span: Span) -> list[int]:
        client, count = self._client, span.end - span.start
        read = {
            "holding": client.read_holding_registers,
            "input": client.read_input_registers,
            "coil": client.read_coils,
            "discrete": client.read_discrete_inputs,
        }[span.table]
        await self._prepare(device, count)
        try:
            reply = await read(span.start, count=count, device_id=device.id)
        except (ModbusException, OSError):
            if self._endpoint.port is not None:
                # The connection may be half open, or hold a late answer.
                client.close()
            raise DeviceError(f"no answer within {device.timeout_s:g} s") from None
        if reply.isError():
            code = reply.exception_code
            if code in _REFUSALS:
                raise RefusalError(f"the device {_REFUSALS[code]}")
            raise DeviceError(f"the device {_FAULTS.get(code, f'answers with exception {code}')}")
        bits = span.table in BIT_TABLES
        words = [int(bit) for bit in reply.bits[:count]] if bits else list(reply.registers)
        if len(words) != count:
            raise DeviceError(f"the device answers with {len(words)} registers, not {count}")
        return words

    def close(self) -> None:
        self._client.close()

    async def _prepare(self, device: Device, count: int) -> None:
        is_serial = self._endpoint.port is None
        character_s = 11 / self._endpoint.baud if is_serial else 0
        # On a slow line a long answer takes its time, which is no fault of the device's.
        transfer_s = (13 + 2 * count) * character_s
        self._client.ctx.comm_params.timeout_connect = device.timeout_s + transfer_s
        try:
            connected = self._client.connected or await self._client.connect()
        except Exception as error:  # pyserial lets termios' own errors through
            raise DeviceError(f"cannot connect: {error}") from None
        if not connected:
            raise DeviceError(
                "cannot open the serial port: is it there, free, and open to this user?"
                if is_serial
                else "cannot connect"
            )
        if is_serial:
            # The silence by which devices on the line tell one RTU frame from the next.
            await asyncio.sleep(max(3.5 * character_s, 0.00175))
