"""The pools that are compared. All fit on 16 hosts of two disks."""

NINE_NODES = "spread:q=2,b=2,dim=6,keep=2+3+8+10+14+15+16+18+20"


def isa(k: int, m: int) -> str:
    # Its default matrix stops at four parity shards.
    return f"plugin=isa k={k} m={m}" + (" technique=cauchy" if m > 4 else "")


# Each of ours is followed by isa at the same storage, and at the same tolerance on as many hosts.
PROFILES = {
    "grid:x=4,y=4": "plugin=subspace code=grid:x=4,y=4",
    "isa 11+5": isa(11, 5),
    "isa 13+3": isa(13, 3),
    "clay 11+5, d=15": "plugin=clay k=11 m=5 d=15",
    "lrc k=10 m=2 l=6": "plugin=lrc k=10 m=2 l=6",
    "lrc k=9 m=3 l=4": "plugin=lrc k=9 m=3 l=4",
    "clique:v=6": "plugin=subspace code=clique:v=6",
    "isa 10+5": isa(10, 5),
    "isa 11+4": isa(11, 4),
    "the 9-node code": f"plugin=subspace code={NINE_NODES}",
    "isa 3+6": isa(3, 6),
    "isa 4+5": isa(4, 5),
}
