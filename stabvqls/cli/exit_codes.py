"""Exit codes, which mean the same in every command. Where several apply, the highest wins."""

YES = 0
NO = 1
BAD_INPUT = 2
UNDECIDED = 3
CROSS_CHECK_FAILED = 4
TROUBLE = 70
INTERRUPTED = 130
BROKEN_PIPE = 141
