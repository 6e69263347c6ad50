"""Label the ties at one type, and add weak ones that the data may have missed."""
