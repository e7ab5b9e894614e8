"""What a job may not drive."""
