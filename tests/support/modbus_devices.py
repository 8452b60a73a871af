"""Real pymodbus servers, over TCP or over a serial line made of two pseudo-terminals."""

import asyncio
import os
import select
import threading
import tty
from contextlib import contextmanager

from pymodbus.server import ModbusSerialServer, ModbusTcpServer
from pymodbus.simulator import DataType, SimData, SimDevice

from tests.support.servers import HOST, free_port


def device(device_id, blocks, action=None):
    """`blocks` maps an address to the words from there on. Any other address is refused."""
    data = [
        SimData(address, values=list(words), datatype=DataType.REGISTERS)
        for address, words in blocks.items()
    ]
    return SimDevice(device_id, simdata=data, action=action)


@contextmanager
def _serving(make_server):
    loop = asyncio.new_event_loop()
    thread = threading.Thread(target=loop.run_forever, daemon=True)
    thread.start()

    async def start():
        server = make_server()
        await server.serve_forever(background=True)
        return server

    async def end(server):
        await server.shutdown()
        for task in asyncio.all_tasks() - {asyncio.current_task()}:
            task.cancel()

    server = asyncio.run_coroutine_threadsafe(start(), loop).result(60)
    try:
        yield
    finally:
        asyncio.run_coroutine_threadsafe(end(server), loop).result(60)
        loop.call_soon_threadsafe(loop.stop)
        thread.join()
        loop.close()


@contextmanager
def tcp_server(devices, port=None, **options):
    """Yields its port."""
    port = port or free_port()
    with _serving(lambda: ModbusTcpServer(devices, address=(HOST, port), **options)):
        yield port


@contextmanager
def rtu_server(devices, silent=()):
    """Yields the path of the line's free end. Requests to the `silent` ids reach nobody."""
    (near, near_end), (far, far_end) = os.openpty(), os.openpty()
    for end in (near_end, far_end):
        tty.setraw(end)
    done = threading.Event()

    def carry():
        while not done.is_set():
            for side in select.select([near, far], [], [], 0.1)[0]:
                data = os.read(side, 4096)
                if side == far or data[0] not in silent:
                    os.write(near if side == far else far, data)

    cable = threading.Thread(target=carry, daemon=True)
    cable.start()
    try:
        with _serving(lambda: ModbusSerialServer(devices, port=os.ttyname(far_end), baudrate=9600)):
            yield os.ttyname(near_end)
    finally:
        done.set()
        cable.join()
        for descriptor in (near, near_end, far, far_end):
            os.close(descriptor)
