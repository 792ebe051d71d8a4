"""What can still be sold: availability and quotes. numpy only, because the API process runs it."""
