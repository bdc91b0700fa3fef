"""Published measures of the median beat, their normal limits and the doubts about them."""
