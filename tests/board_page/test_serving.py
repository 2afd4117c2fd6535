import asyncio

from toneout_host.board_page.serving import in_own_task


def test_a_canceled_connection_is_closed_without_a_complaint():
    complaints = []

    async def handle(reader, writer):
        writer.write(b"hello")
        asyncio.current_task().cancel()
        await reader.read()

    async def main():
        asyncio.get_running_loop().set_exception_handler(lambda _, context: complaints.append(context))
        async with await asyncio.start_server(in_own_task(handle), "127.0.0.1", 0) as server:
            reader, writer = await asyncio.open_connection(*server.sockets[0].getsockname())
            answer = await asyncio.wait_for(reader.read(), 30)
            writer.close()
            return answer

    assert asyncio.run(main()) == b"hello" and complaints == []
