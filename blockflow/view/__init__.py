"""What people see: terminal status, diagrams, reports and the live window."""
