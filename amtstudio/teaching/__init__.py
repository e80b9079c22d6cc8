"""What teaching and comparing need, without Qt: references, scores, lessons and explanations."""
