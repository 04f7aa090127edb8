"""The self-test on a board's pins."""

from ...constraints import Board
from ..export import Verilog
from ..export.verilog import convert
from .loop import SelfTest
from .plan import BAUD, SelfTestPlan

SELF_TEST_TOP = "polar_self_test"

_TOP = """\
`timescale 1ns / 1ps

// led[0] changes with each line printed. The other LEDs count frame errors, and stay on when full.
module {top}(input clk, input button, output [{last_led}:0] led, output uart_tx);
  reg [1:0] pressed = 2'b00;
  reg [8:0] awake = 9'd0;
  reg rst = 1'b1;
  always @(posedge clk) begin
    pressed <= {{pressed[0], {button}}};
    // Block RAM needs some clocks after configuration before it can be read.
    awake <= pressed[1] ? 9'd0 : awake + {{8'd0, ~awake[8]}};
    rst <= ~awake[8];
  end

  wire activity;
  wire [31:0] errors;
  reg [{last_led}:0] lit = 0;
  always @(posedge clk)
    lit <= {{errors[{last_led} - 1:0] | {{{last_led}{{|errors[31:{last_led}]}}}}, activity}};
  assign led = {lit};

  {top}_loop loop(
    .clk(clk), .rst(rst), .uart_tx(uart_tx), .activity(activity), .frame_errors(errors));
endmodule

"""


def self_test_verilog(plan: SelfTestPlan, board: Board) -> Verilog:
    """It runs from the board's oscillator, and the button restarts it."""
    top = _TOP.format(
        top=SELF_TEST_TOP,
        last_led=board.leds - 1,
        button="~button" if board.button_is_active_low else "button",
        lit="~lit" if board.leds_are_active_low else "lit",
    )
    loop = SelfTest(plan, round(board.oscillator_mhz * 1e6 / BAUD))
    return Verilog(top + convert(loop, f"{SELF_TEST_TOP}_loop"), SELF_TEST_TOP)
