using Probabilistic.Executors;
using Probabilistic.Filtering;
using Probabilistic.Numerics;
using Probabilistic.Results;
using Probabilistic.Runs;

namespace Probabilistic.Predicting;

/// <summary>
/// Draws parameters and a path up to the last reading together, and lets the model run on from each such pair.
/// </summary>
internal sealed class Forecaster(PredictionJob work)
{
    // Where one filter will not do. Each gives a few draws, since a filter costs far more than a draw.
    private const int MostFilters = 250;

    private const int ParticlesAlone = 2000;
    private const int ParticlesEach = 1000;
    private const int PilotParticles = 200;

    private readonly List<string> warnings = [];
    private readonly Observations record = PriorRun.Later(work.Job.Model).Value;

    private ParameterDraws Parameters => work.Parameters;

    public Prediction Run()
    {
        var (runs, method) = FromPaths() ?? FromFilters();
        var series = PredictiveRun.Collect(runs);
        return series.Any(one => one.IsObserved)
            ? new Prediction(work.Provenance($"Forecast{Parameters.Origin}, {method}", warnings), series)
            : throw NothingToForecast();
    }

    private static ModelException NothingToForecast() =>
        new(
            "The model's record does not end with a missing reading, so there is nothing to forecast. "
                + "Pass the model on a longer record, such as [.. readings, .. Missing(10)]."
        );

    private static string OtherReadings(string name) =>
        $"The readings of {name} are not those that the posterior was drawn from. "
        + "The states follow these readings, but the parameters owe nothing to them. "
        + "Pass the same record with only Missing(…) after it, or draw the posterior again.";

    /// <summary>
    /// Null unless the posterior kept enough paths, and they are paths of this model given these readings.
    /// </summary>
    private (PredictiveRun[], string)? FromPaths()
    {
        if (Parameters.Posterior?.Provenance.Observed.Value is not { Series.Length: > 0 } before)
            return null;
        if (Changed(before) is { } name)
        {
            warnings.Add(OtherReadings(name));
            return null;
        }

        var paths = Parameters.Paths;
        if (paths.Length < Math.Min(Math.Min(work.Draws, MostFilters), Parameters.Rows.Length))
            return null;
        var runs = work.RequireAny(work.Map("forecasting", work.Draws, draw =>
            {
                var (row, path) = paths[ParameterDraws.Spaced(draw, work.Draws, paths.Length)];
                return work.Run(Parameters.Rows[row], path, draw);
            }));
        return runs.All(run => run.FitsPath)
            ? (runs, Invariant($"going on from {Math.Min(paths.Length, work.Draws)} of its paths"))
            : null;
    }

    /// <summary>The first name whose readings differ by more than missing ones at the end.</summary>
    private string? Changed(Observations before)
    {
        static IEnumerable<double> Readings(Observations all, string name) =>
            Array.Find(all.Series, series => series.Name == name)?.Values.Reverse().SkipWhile(double.IsNaN) ?? [];
        return before
            .Series.Concat(record.Series)
            .Select(series => series.Name)
            .FirstOrDefault(name => !Readings(before, name).SequenceEqual(Readings(record, name)));
    }

    private (PredictiveRun[], string) FromFilters()
    {
        // A filter keeps few different paths through all but its last record, so several records need several filters
        // too.
        var filters = Parameters.Rows.Length > 1 || HasSeveralRecords() ? Math.Min(work.Draws, MostFilters) : 1;
        var filter = Choose(filters);
        var passes = work.MapFilters(work.Job.Model, filter, Memory.Paths, filters, (index, estimator, noise) =>
        {
            var smc = estimator.Smc;
            var values = Parameters.At(index, filters);
            var collapse = (string?)null;
            var logLikelihood = smc.Run(values, noise, estimator.Selection, afterStep: population =>
            {
                if (population.Weights.HasCollapsed)
                    collapse = Invariant($"step {population.Step - 1}, {population.Observation}");
            });
            if (double.IsNegativeInfinity(logLikelihood))
                return new Pass([], smc.DescribeDeath(), null);

            var first = (int)((long)index * work.Draws / filters);
            var end = (int)((index + 1L) * work.Draws / filters);
            var population = smc.Population;
            var offset = noise.Choices(smc.Population.Step).Uniform(0);
            Trajectory PathOf(int draw) =>
                population.Assemble(
                    population.Lineage(population.Weights.Pick((draw - first + offset) / (end - first)))
                );
            var runs = Enumerable
                .Range(first, end - first)
                .Select(draw => work.UnlessCancelled(() => work.Run(values, PathOf(draw), draw)))
                .OfType<PredictiveRun>();
            return new Pass([.. runs], null, collapse);
        });

        Judge(passes);
        return (
            work.RequireAny<PredictiveRun>([.. passes.SelectMany(pass => pass.Runs)]),
            Invariant($"by {filters} filter{(filters == 1 ? "" : "s")} of {filter.Particles} particles, ")
                + Invariant($"{filter.Proposal} proposal")
        );
    }

    /// <summary>
    /// Resampling at every step leaves the weights even after the last reading, so that each particle has a future of
    /// its own.
    /// </summary>
    private ParticleFilter Choose(int filters)
    {
        var filter = work.Filter
            ?? new ParticleFilter
            {
                Particles = filters == 1 ? ParticlesAlone : ParticlesEach,
                Proposal = NeedsGuiding() ? Proposal.Guided : Proposal.Bootstrap,
            };
        return filter with
        {
            Particles = Math.Max(filter.Particles, work.Draws / filters),
            ResampleBelow = 1,
            Resampling = Resampling.Systematic,
        };
    }

    private bool NeedsGuiding() =>
        ProposalChoice.NeedsGuiding(
            new Engine(work.Job.Model),
            Parameters.At(0, 1),
            PilotParticles,
            work.Job.Random.Child(2)
        );

    private bool HasSeveralRecords()
    {
        var estimator = new ParticleFilter { Particles = PilotParticles }.Estimator(new Engine(work.Job.Model));
        var found = false;
        if (estimator.Smc.Engine.At(Parameters.At(0, 1)) is ColumnExecutor columns)
            return columns.Recording.Boundaries.Count > 0;
        estimator.Smc.Run(
            Parameters.At(0, 1),
            new RunNoise(work.Job.Random.Child(3)),
            estimator.Selection,
            afterStep: population => found |= population.IsAtBoundary
        );
        return found;
    }

    private void Judge(Pass[] passes)
    {
        const string Cure = "pass a filter with more particles, or with Proposal.Guided.";
        string[] deaths = [.. passes.Select(pass => pass.Death).OfType<string>()];
        string[] collapses = [.. passes.Select(pass => pass.Collapse).OfType<string>()];
        if (deaths.Length == passes.Length)
            throw new ModelException(
                "There is no state to forecast from. "
                    + $"{deaths[0]} Check that the model can produce that observation, or {Cure}"
            );
        if (deaths.Length > 0)
            warnings.Add(
                Invariant($"{deaths.Length} of {passes.Length} filters gave no draws, which may bias the ")
                    + Invariant($"forecast. {deaths[0]} To keep them all, {Cure}")
            );
        if (10 * collapses.Length >= passes.Length)
            warnings.Add(
                $"The filter's ESS collapsed, last at {collapses[0]}, so the forecast may start from a wrong "
                    + $"state. Look there for an outlier, or {Cure}"
            );
    }

    /// <summary>What one filter gave: its draws, or why it has none, and where it last lost track.</summary>
    private sealed record Pass(PredictiveRun[] Runs, string? Death, string? Collapse);
}
