from majlogic import DecoderConfig, ber, read_manifest, tune


def test_it_finds_better_settings_and_reports_a_rate_that_holds(cli):
    """With 12 iterations the defaults are poor. The reported rate must lie within four standard errors of a new one."""
    result = cli(
        "tune", "tanner155", "--iterations", 12, "--faults", "none", "-p", 0.03, "--max-frames", 6e5, "--json"
    ).json
    assert result["fer_high"] < result["default_fer_low"] and result["total_frames"] == 600_000
    graph, config = read_manifest(result["manifest"])
    assert config.iterations == 12 and result["options"].items() <= config.to_dict().items()
    (row,) = ber(graph, config, p=0.03, max_frames=result["frames"])
    assert abs(row["fer"] - result["fer"]) < 4 * (2 * row["fer"] / row["frames"]) ** 0.5


def test_the_seed_fixes_the_search_whatever_the_workers():
    config = DecoderConfig(decoder="gdbf", iterations=5)
    first, second = (tune("pg:1", config, p=0.05, eps=0.1, max_frames=3000, workers=count) for count in (1, 3))
    assert first | {"seconds": 0} == second | {"seconds": 0} and first["total_frames"] == 3000
