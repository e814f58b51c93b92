"""The planner's report: one HTML file that holds its own maps and charts."""
