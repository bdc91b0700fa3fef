"""Published measures of the median beat, their normal limits and their warning flags."""
