namespace Probabilistic;

/// <summary>What a filter knows after one reading of a stream.</summary>
public sealed class FilterEstimate
{
    internal FilterEstimate(
        long index,
        long seed,
        double logLikelihood,
        double ess,
        IReadOnlyDictionary<string, StateEstimate> states
    )
    {
        Index = index;
        Seed = seed;
        LogLikelihood = logLikelihood;
        Ess = ess;
        States = states;
    }

    /// <summary>The reading's place in the stream, from 0.</summary>
    public long Index { get; }

    /// <summary>The seed that repeats this stream's estimates.</summary>
    public long Seed { get; }

    /// <summary>The log of the likelihood estimate of all readings so far.</summary>
    public double LogLikelihood { get; }

    /// <summary>The effective sample size after this reading.</summary>
    public double Ess { get; }

    /// <summary>
    /// The latest draw or tracked value of each name when the reading was observed, given all readings so far.
    /// </summary>
    public IReadOnlyDictionary<string, StateEstimate> States { get; }

    /// <inheritdoc/>
    public override string ToString()
    {
        var states = string.Concat(States.Select(state => $"{state.Key} {state.Value}; "));
        return Invariant($"Reading {Index}: {states}log-likelihood {LogLikelihood:F3}, ESS {Ess:F1}");
    }
}

/// <summary>One state of a <see cref="FilterEstimate"/>.</summary>
public sealed class StateEstimate
{
    private readonly double[] figures;
    private readonly double[] probabilities;

    internal StateEstimate(double[] figures, double[] probabilities)
    {
        this.figures = figures;
        this.probabilities = probabilities;
    }

    /// <summary>The mean.</summary>
    public double Mean => figures[0];

    /// <summary>The standard deviation.</summary>
    public double Sd => figures[1];

    /// <summary>One of the quantiles that the stream was asked for.</summary>
    public double Quantile(double probability)
    {
        var index = Array.IndexOf(probabilities, probability);
        return index >= 0
            ? figures[2 + index]
            : throw new ArgumentOutOfRangeException(
                nameof(probability),
                probability,
                "A stream keeps no particles, so it has only the quantiles that it was asked for. "
                    + Invariant($"Pass `quantiles: [{probability}]` to Filter.")
            );
    }

    /// <inheritdoc/>
    public override string ToString() => $"{Result.Figure(Mean)} ± {Result.Figure(Sd)}";
}
