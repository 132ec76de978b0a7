"""Users' files: matrices in `formats`, words in `word_files`, and `load_code`, which opens any."""
