"""The benchmark. Start it with integration/benchmark."""
