"""What the runner tells a bench, and what the bench reports back, through files in the working folder."""

from __future__ import annotations

import json
from collections.abc import Callable, Coroutine
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from ...codes.graph import TannerGraph
from ...hdl.manifest import manifest_text, read_manifest
from ...model.config import DecoderConfig


@dataclass(frozen=True)
class Job:
    graph: TannerGraph
    config: DecoderConfig
    frames: int
    replay: dict[str, Any] | None = None

    def save(self, work: Path) -> None:
        (work / "core.json").write_text(manifest_text(self.graph, self.config))
        (work / "job.json").write_text(json.dumps({"frames": self.frames, "replay": self.replay}))

    @classmethod
    def load(cls) -> Job:
        return cls(*read_manifest("core.json"), **json.loads(Path("job.json").read_text()))


@dataclass
class Findings:
    """One test's outcome. `mismatches` has an entry for each wrong word or broken rule."""

    scenario: str
    frames: int = 0
    mismatches: list[dict[str, Any]] = field(default_factory=list)

    def add(self, message: str, **details: Any) -> None:
        self.mismatches.append({"scenario": self.scenario, "message": message, **details})

    async def collect(self, body: Callable[[], Coroutine[Any, Any, None]]) -> None:
        """Run a test, save what it found even if it breaks off, and fail it on any mismatch."""
        try:
            await body()
        finally:
            with Path("findings.jsonl").open("a") as file:
                file.write(json.dumps(vars(self)) + "\n")
        if self.mismatches:
            raise AssertionError(self.mismatches[0]["message"])

    @classmethod
    def load_all(cls, work: Path) -> dict[str, Findings]:
        path = work / "findings.jsonl"
        records = map(json.loads, path.read_text().splitlines() if path.exists() else [])
        return {record["scenario"]: cls(**record) for record in records}


def share(total: int, parts: int) -> list[int]:
    """`total`, split as evenly as it can be."""
    return [total // parts + (i < total % parts) for i in range(parts)]
