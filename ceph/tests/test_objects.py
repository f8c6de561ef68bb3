"""What a client writes, it reads back."""

import random

import rbd
from support import GRID, GRID_STRIPE, KIB, MIB, differing, fill, noise, osds_of


def test_objects_from_nothing_to_16_mib(new_pool):
    pool = new_pool(GRID)
    edges = [edge + step for edge in (4 * KIB, GRID_STRIPE, 4 * MIB) for step in (-1, 0, 1)]
    assert differing(pool, fill(pool, [0, 1, *edges, 16 * MIB])) == []


def test_appends_and_ranged_reads(cluster, new_pool):
    pool = new_pool(GRID)
    # Without overwrites, Ceph lets only the last append end inside a stripe.
    assert pool.io.alignment() == GRID_STRIPE
    parts = [noise(size) for size in (GRID_STRIPE, 7 * GRID_STRIPE, 2 * GRID_STRIPE, 12345)]
    for part in parts:
        pool.io.append("log", part)
    whole = b"".join(parts)

    def check_ranges():
        dice = random.Random(1)
        ranges = [(dice.randrange(len(whole)), dice.randrange(1, 100_000)) for _ in range(50)]
        for start, size in [(0, len(whole)), (len(whole) - 1, 9), (GRID_STRIPE - 1, 2), *ranges]:
            assert pool.io.read("log", size, start) == whole[start : start + size]

    check_ranges()
    cluster.stop(osds_of(pool, [1]))
    pool.wait_until_active()
    check_ranges()


def scribble(write, model, seed):
    dice = random.Random(seed)
    for _ in range(25):
        piece = dice.randbytes(dice.choice([1, 500, 4 * KIB, 70_000]))
        start = dice.randrange(len(model) - len(piece))
        write(piece, start)
        model[start : start + len(piece)] = piece


def test_overwrites_reach_the_parity_and_a_host_that_was_away(cluster, new_pool):
    pool = new_pool(GRID)
    pool.allow_overwrites()
    pool.wait_until_clean()
    model = bytearray(noise(MIB))
    pool.io.write_full("file", bytes(model))

    def write(piece, start):
        pool.io.write("file", piece, start)

    scribble(write, model, seed=1)
    pool.io.trunc("file", 900_001)
    pool.io.append("file", b"tail")
    model[900_001:] = b"tail"
    assert differing(pool, {"file": model}) == []

    away, others = osds_of(pool, [0]), osds_of(pool, [1, 2, 3])
    cluster.stop(away)
    pool.wait_until_active()
    scribble(write, model, seed=2)
    cluster.start_stopped()
    pool.wait_until_clean()

    cluster.stop(others)
    pool.wait_until_active()
    assert differing(pool, {"file": model}) == []


def test_an_rbd_image_keeps_its_data_in_the_pool(cluster, new_pool):
    pool = new_pool(GRID)
    pool.allow_overwrites()
    cluster.mon("osd pool create", pool="images", pg_num=1)
    pool.wait_until_clean()
    model = bytearray(10 * MIB)

    with cluster.client.open_ioctx("images") as images:
        rbd.RBD().create(images, "disk", len(model), data_pool=pool.name)
        with rbd.Image(images, "disk") as image:
            model[3 * MIB : 9 * MIB] = noise(6 * MIB)
            image.write(noise(6 * MIB), 3 * MIB)
            scribble(image.write, model, seed=3)
        assert sum(it.key.startswith("rbd_data.") for it in pool.io.list_objects()) == 3

        cluster.stop(osds_of(pool, [2]))
        pool.wait_until_active()
        with rbd.Image(images, "disk") as image:
            assert image.read(0, len(model)) == model
    cluster.client.delete_pool("images")
