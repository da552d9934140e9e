"""Design mineral flotation circuits."""
