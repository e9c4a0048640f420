using Probabilistic.Runs;
using Probabilistic.Workflows;

namespace Probabilistic;

/// <summary>What a filter knows after one reading of a stream.</summary>
public sealed class FilterEstimate
{
    private readonly StreamFindings findings;
    private readonly double[] probabilities;

    internal FilterEstimate(long index, long seed, Execution execution, StreamFindings findings, double[] probabilities)
    {
        Index = index;
        Seed = seed;
        Execution = execution;
        this.findings = findings;
        this.probabilities = probabilities;
    }

    /// <summary>The reading's place in the stream, from 0.</summary>
    public long Index { get; }

    /// <summary>The seed that repeats this stream's estimates.</summary>
    public long Seed { get; }

    /// <summary>The executor that took this reading.</summary>
    public Execution Execution { get; }

    /// <summary>
    /// The log of the likelihood estimate of all readings so far, averaged over any unknown parameters.
    /// </summary>
    public double LogLikelihood => findings.LogLikelihood;

    /// <summary>The particles' effective sample size after this reading. NaN for a Kalman filter.</summary>
    public double Ess => findings.Ess;

    /// <summary>
    /// The latest draw or tracked value of each name when the reading was observed, given all readings so far.
    /// </summary>
    public IReadOnlyDictionary<string, StateEstimate> States => field ??= ByName("state", findings.States);

    /// <summary>The free parameters: as they have been learnt so far, or as the fit or posterior gave them.</summary>
    public IReadOnlyDictionary<string, StateEstimate> Parameters => field ??= ByName("parameter", findings.Parameters);

    /// <summary>This reading's observations in order, each beside its prediction. Missing ones are left out.</summary>
    public IReadOnlyList<PredictedReading> Predictions => findings.Predictions;

    /// <summary>The reasons to doubt this estimate.</summary>
    public IReadOnlyList<string> Warnings => findings.Warnings;

    /// <inheritdoc/>
    public override string ToString()
    {
        var states = string.Concat(Parameters.Concat(States).Select(state => $"{state.Key} {state.Value}; "));
        var ess = double.IsNaN(Ess) ? "" : Invariant($", ESS {Ess:F1}");
        return Invariant($"Reading {Index}: {states}log-likelihood {LogLikelihood:F3}{ess}");
    }

    private Named<StateEstimate> ByName(string kind, List<NamedFigures> entries) =>
        new(kind, entries.Select(entry => (entry.Name, new StateEstimate(entry.Figures, probabilities))));
}

/// <summary>One state or parameter of a <see cref="FilterEstimate"/>.</summary>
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
                    + Invariant($"Pass `quantiles: [{probability}]` to Filter, or set a LiveFilter's Quantiles.")
            );
    }

    /// <inheritdoc/>
    public override string ToString() => $"{Result.Figure(Mean)} ± {Result.Figure(Sd)}";
}
