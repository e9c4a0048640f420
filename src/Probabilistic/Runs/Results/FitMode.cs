namespace Probabilistic;

/// <summary>A local maximum of the likelihood.</summary>
public sealed class FitMode
{
    private readonly (string Name, double Value)[] values;

    internal FitMode((string Name, double Value)[] values, double logLikelihood)
    {
        this.values = values;
        LogLikelihood = logLikelihood;
    }

    /// <summary>The free parameters there, in the form that <see cref="Handlers.Fix"/> takes.</summary>
    public (string Name, double Value)[] Values => [.. values];

    /// <summary>The log-likelihood there.</summary>
    public double LogLikelihood { get; }
}
