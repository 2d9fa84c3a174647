"""What several procedures share: options, checked data, the bases of methods and of results."""
