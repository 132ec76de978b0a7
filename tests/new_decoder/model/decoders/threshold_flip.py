from ..word_state import WordState


class Rule(WordState):
    def iterate(self, gates, noise):
        differing = self.count(gates.xor.outputs(self.word) != self.word[self.graph.edge_variable])
        self.word = gates.votes.outputs(self.word ^ (differing >= self.settings.flip_at))
