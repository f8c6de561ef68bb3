import random

KIB = 1024
MIB = 1024 * KIB

# Nine nodes of two symbols, ten of them data. It survives three nodes, and each symbol is the XOR
# of two others. Node 3i + j is the edge from vertex i to vertex 3 + j.
GRID = "grid:x=3,y=3"
GRID_STRIPE = 10 * 4 * KIB
NINE_NODES = "spread:q=2,b=2,dim=6,keep=2+3+8+10+14+15+16+18+20"


def noise(size, seed=0):
    return random.Random(f"{size} {seed}").randbytes(size)


def fill(pool, sizes):
    objects = {f"object{number}": noise(size, number) for number, size in enumerate(sizes)}
    for name, content in objects.items():
        pool.io.write_full(name, content)
    return objects


def differing(pool, objects):
    """The names of the objects that do not read back as exactly these bytes."""
    return [name for name, it in objects.items() if pool.io.read(name, len(it) + 1) != it]


def osds_of(pool, nodes, rows=2):
    placement = pool.placement()
    return [placement[node * rows + row] for node in nodes for row in range(rows)]
