"""What is open and how it is shown: plain values, their files, and the store that holds them."""
