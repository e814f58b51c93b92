"""The benchmarks are not timed here, but they must keep up with the code that they call."""

import importlib

import pytest

from benchmarks.__main__ import TOPICS


@pytest.mark.parametrize("topic", TOPICS)
def test_a_benchmark_loads(topic):
    assert callable(importlib.import_module(f"benchmarks.{topic}").main)
