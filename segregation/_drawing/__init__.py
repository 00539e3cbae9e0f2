"""The parts that `plots` and `page` draw with."""
