namespace Probabilistic.States;

/// <summary>A log-likelihood with its gradient, in the parameters' own scale.</summary>
internal sealed record LikelihoodSlope(double LogLikelihood, double[] Gradient);
