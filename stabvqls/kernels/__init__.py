"""What turns one source into interpreted or compiled code. Nothing else imports numba or llvmlite."""
