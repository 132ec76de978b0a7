from ...logic.counting import Planes
from ...logic.planes import merge


def iterate(path, settings):
    parts = []
    for tile, group in path.groups():
        planes = Planes(path.m, group.width)
        flips = planes.at_least(planes.add_up([group.disagreeing]), settings.flip_at)
        decided = planes.keep(f"decided_{group.label}", group.word ^ flips)
        parts.append((tile.nodes, path.through_vote_gates(group.label, tile.nodes, decided)))
    return merge(parts)
