"""Speed and quality, measured beside baselines in the same run. `python -m benchmarks --help` says how."""
