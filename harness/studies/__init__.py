"""The studies of `bench reproduce`: one folder each, whose `study.reproduce(lab)` yields claims."""
