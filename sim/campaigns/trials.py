"""A short measurement of one setting, on which `--auto` and `tune` both build."""

from ..counts import Counts
from ..engines.fast import run_batch
from ..engines.lanes import LANES
from ..engines.task import Task


def run_trial(task: Task, number: int, frames: int, max_errors: int) -> Counts:
    """Batches grow until the trial has its words, or has shown that the setting is poor."""
    counts, batch = Counts(), 0
    while counts.frames < frames and counts.frame_errors < max_errors:
        enough = counts.frames * (max_errors + 10) // max(counts.frame_errors, 1) - counts.frames
        size = min(max(min(7 * counts.frames, enough), LANES), task.batch_frames(64), frames - counts.frames)
        counts += run_batch(task, batch, size, 1, number)
        batch += 1
    return counts
