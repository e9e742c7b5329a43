"""What can go wrong with a scope. Each fault strikes as a triggered shot completes."""

FAULTS = {
    "linefeed-data": "the first and last byte of a block are line feeds",
    "no-terminator": "no line feed follows the block",
    "double-terminator": "two line feeds follow the block",
    "fragmented": "the block arrives 64 bytes at a time",
    "indefinite-block": "the block's header is #0, with no length",
    "late-answer": "the data come only after the next question, in place of its answer",
    "query-interrupted": "the answer is dropped, with error -410",
    "empty-block": "the first two requests for data get an empty block",
    "opc-zero": "*OPC? answers 0 three times",
    "screen-points": "the record seems to have only the screen's 1200 points",
    "no-waveform": "the record is gone, and questions about it get no answer",
    "short-record": "the block holds half of the record",
    "arm-ignored": "the next command to arm is ignored, so the old record stays",
    "stop-pressed": "someone presses Stop while the next shot waits for its trigger",
    "cable-pulled": "the scope's cable is pulled in mid-block, and put back after 2 s",
    "scope-restarted": "the scope restarts, is away for 2 s, and has forgotten its settings",
    "knob-turned": "someone turns the vertical scale, the delay or the offset",
}
