from ..numbers import count, slices


def iterate(it, settings):
    for v in it.variables():
        flips = slices.at_least(count(it.program, v.degree, it.gates(v)), settings.flip_at)
        it.word[v.row] = it.vote(v.row, it.word[v.row] ^ (flips & it.active))
