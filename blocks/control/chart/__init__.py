"""Behind StateMachine: a chart as it is written, its tables, and the kernel that steps through them."""
