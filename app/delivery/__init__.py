"""What the ad server reports, and the reports that compare it with the plan."""
