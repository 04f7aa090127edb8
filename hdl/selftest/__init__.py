"""A design that tests an encoder and a decoder on a board, with nothing attached."""

from .board_top import SELF_TEST_TOP, self_test_verilog
from .plan import BAUD, SelfTestPlan

__all__ = ["BAUD", "SELF_TEST_TOP", "SelfTestPlan", "self_test_verilog"]
