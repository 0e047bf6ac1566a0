"""The expressions of Expression and StateMachine: text, then a tree, then instructions for one kernel."""
