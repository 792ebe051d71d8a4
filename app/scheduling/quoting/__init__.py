"""What the book holds over whole flights, and what can still be sold. numpy only, because the API process runs it."""
