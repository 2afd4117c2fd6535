import random
import struct

from toneout_host.bundle.names import name_hash, names_member
from toneout_host.bundle.places import place_in_blocks


def test_each_name_is_found_whole_in_one_block_in_order_with_its_hash_and_length():
    chance = random.Random(1)
    names = {bytes(chance.choices(b"qxz", k=chance.randint(4, 30))) for _ in range(1500)} | {"café".encode()}
    body = b"".join(name + b"\0" for name in sorted(names)[::2])
    member = names_member(body, [*names, b"", b"a\0b", b"x" * 256, b"append"])  # The ROM has the last.
    blocks = {}
    for position, byte in enumerate(body + member):
        block, offset = place_in_blocks(position)
        blocks.setdefault(block, bytearray(b"?" * 4096))[offset] = byte
    table = member[-2 - int.from_bytes(member[-2:], "big") : -2]
    hashes, lengths, *texts = (bytes(blocks[block][offset:]) for block, offset in struct.iter_unpack(">BH", table))
    found = [text[: text.index(0)] for text in texts]
    assert found == [b"\1", *sorted(names)]
    assert hashes.startswith(bytes(map(name_hash, found))) and lengths.startswith(bytes(map(len, found)))
