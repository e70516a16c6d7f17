"""The science: data, models, sampler, reference points and goals."""
