"""The stages of the layered core's pipelines. None of them stalls."""

#: From the number of a block of H to its column's address and its rotation.
LOCATING = 2

#: A rotator does so many shifts before its first register, and so many in each stage after it.
#: Where a stage has more, synthesis merges them into wide multiplexers of twice the size.
EARLY_SHIFTS = 1
_SHIFTS_IN_A_STAGE = 4


class Stages:
    """The number of each stage, named after what it holds. In stage 0, a block of H is issued."""

    def __init__(self, lanes: int) -> None:
        # The stages inside a rotator, and its whole delay.
        later_shifts = (lanes - 1).bit_length() - EARLY_SHIFTS
        self.rotation = max(-(-later_shifts // _SHIFTS_IN_A_STAGE), 1)
        rotating = 1 + self.rotation

        # The reading pass. It has a column's address, and a clock later its totals.
        self.address = LOCATING
        # Those lined up with the checks, beside the checks' old messages.
        self.rotated = self.address + 1 + rotating
        # The totals without those messages: T.
        self.others = self.rotated + 1
        # The variables' messages.
        self.sent = self.others + 1

        # The writing pass goes on from a turn's last block. It has the checks' least magnitudes.
        self.found = self.sent + 1
        # The checks' new messages. The new totals are written at the end of this stage.
        self.written = self.found + 1
        # Their signs are turned back, and go into the word.
        self.decided = self.written + 1 + rotating

        # The test of a word has a column's bits lined up where the reading pass has its totals.
        # Then it has the checks' parities, and then knows if any was odd.
        self.verdict = self.rotated + 2
