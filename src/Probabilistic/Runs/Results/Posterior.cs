using Probabilistic.Runs;

namespace Probabilistic;

/// <summary>
/// Draws from the posterior of a model's parameters and states, with the diagnostics that say whether to believe them.
/// </summary>
public sealed partial class Posterior : Result
{
    private readonly Lazy<IReadOnlyDictionary<string, StateSummary>> states;

    private Posterior(Provenance provenance, PosteriorRecord record, Named<Marginal> parameters)
        : base(provenance)
    {
        Record = record;
        Parameters = parameters;
        Paths = [.. record.Chains.SelectMany(chain => chain.Paths)];
        AcceptanceRates = [.. record.Chains.Select(chain => chain.Acceptance.Rate())];
        states = new(() => StateSummary.Of(Paths));
        (LogEvidence, LogEvidenceError) = BridgeSampling.LogEvidence(record.Chains);
    }

    /// <summary>Each parameter's draws and summaries.</summary>
    public IReadOnlyDictionary<string, Marginal> Parameters { get; }

    /// <summary>
    /// The smoothed states: each draw and tracked value given all the data, from <see cref="Paths"/>.
    /// </summary>
    public IReadOnlyDictionary<string, StateSummary> States => states.Value;

    /// <summary>
    /// The paths of evenly spaced draws, as many as the sampler's <see cref="SamplingAlgorithm.PathMemory"/> holds.
    /// </summary>
    public IReadOnlyList<Trajectory> Paths { get; }

    /// <summary>
    /// Each chain's share of moves that were accepted. NaN for particle Gibbs without PMMH moves, which never rejects.
    /// </summary>
    public IReadOnlyList<double> AcceptanceRates { get; }

    /// <summary>
    /// The log of the data's probability under the model and its priors, for <see cref="ModelComparison"/>. NaN if a
    /// prior is improper, or the sampler was not <see cref="TemperedSmc"/>.
    /// </summary>
    public double LogEvidence { get; }

    /// <summary>The Monte Carlo standard error of <see cref="LogEvidence"/>.</summary>
    public double LogEvidenceError { get; }

    /// <summary>
    /// The indices of the run's chains that have no draws here, as when only some of them have been merged.
    /// </summary>
    public IReadOnlyList<int> MissingChains =>
        [.. Enumerable.Range(0, Record.Run.Options.Count("Chains")).Except(Record.Chains.Select(chain => chain.Index))];

    internal PosteriorRecord Record { get; }

    internal override IEnumerable<string> Headline
    {
        get
        {
            var chains = Record.Chains;
            var draws = chains.Sum(chain => chain.Kept);
            var plural = chains.Length == 1 ? "" : "s";
            var rates = AcceptanceRates.Select(rate => Invariant($"{rate:F2}"));
            var acceptance = AcceptanceRates.All(double.IsNaN) ? "" : $"; acceptance {string.Join(", ", rates)}";
            yield return Invariant($"{draws} draws from {chains.Length} chain{plural}{acceptance}");

            if (!double.IsNaN(LogEvidence))
                yield return Invariant($"Log evidence {LogEvidence:F2} ± {Math.Max(LogEvidenceError, 0.01):F2}");

            string[] tunings = [.. chains.Select(chain => chain.Tuning).Where(tuning => tuning.Length > 0).Distinct()];
            if (tunings.Length > 0)
                yield return $"Tuned to {string.Join("; ", tunings)}";
        }
    }

    internal override IEnumerable<string[]> Rows =>
        Parameters
            .Select(entry =>
                (string[])
                    [
                        entry.Key,
                        FigureBeside(entry.Value.Mean, entry.Value.Sd),
                        Figure(entry.Value.Sd),
                        FigureBeside(entry.Value.Quantile(0.05), entry.Value.Sd),
                        FigureBeside(entry.Value.Quantile(0.5), entry.Value.Sd),
                        FigureBeside(entry.Value.Quantile(0.95), entry.Value.Sd),
                        Figure(Math.Round(entry.Value.Ess)),
                        Figure(Math.Round(entry.Value.TailEss)),
                        double.IsNaN(entry.Value.RHat) ? "-" : Invariant($"{entry.Value.RHat:F3}"),
                    ]
            )
            .Prepend(["parameter", "mean", "sd", "5%", "median", "95%", "ESS", "tail ESS", "R-hat"]);

    /// <summary>
    /// Joins chains that were run alone, by <see cref="SamplingAlgorithm.OnlyChain"/>, into what one run of them all
    /// gives.
    /// </summary>
    public static Posterior Merge(params IEnumerable<Posterior> parts)
    {
        Posterior[] all = [.. parts];
        Parts.RequireOneRun(
            all,
            part => part.Record.Run,
            part => part.Record.Chains.Select(chain => chain.Index),
            "chain"
        );
        return Of(
            all[0].Provenance with
            {
                IsComplete = all.All(part => part.IsComplete),
            },
            all[0].Record with
            {
                Chains = [.. all.SelectMany(part => part.Record.Chains).OrderBy(chain => chain.Index)],
            }
        );
    }

    internal static Posterior Of(Provenance provenance, PosteriorRecord record, Named<Marginal>? parameters = null)
    {
        parameters ??= Marginals(record);
        return new Posterior(provenance.Warning(PosteriorWarnings.Of(parameters, record.Chains)), record, parameters);
    }

    internal static Named<Marginal> Marginals(PosteriorRecord record)
    {
        double[] DrawsOf(ChainRecord chain, int column) =>
            [.. Enumerable.Range(0, chain.Kept).Select(row => chain.Draws[row * record.Names.Length + column])];

        Marginal MarginalOf(int column) =>
            new([.. record.Chains.Select(chain => DrawsOf(chain, column))], record.PriorDraws[column]);

        return new("parameter", record.Names.Select((name, column) => (name, MarginalOf(column))));
    }
}
