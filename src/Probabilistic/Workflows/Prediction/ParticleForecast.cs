using Probabilistic.Engine;
using Probabilistic.Numerics;
using Probabilistic.States;

namespace Probabilistic.Workflows;

/// <summary>Draws futures from the paths of particle filters, and notices when those have collapsed.</summary>
internal sealed class ParticleForecast(PredictionJob work)
{
    /// <summary>
    /// Where one filter will not do. Each gives a few draws, since a filter costs far more than a draw.
    /// </summary>
    public const int MostFilters = 250;

    private const int ParticlesAlone = 2000;
    private const int ParticlesEach = 1000;
    private const int PilotParticles = 200;
    private const int Repeats = 8;
    private const int DrawsOfRepeat = 50;

    // Beyond this, the filters' paths differ so much in worth that an even mixture of them is biased.
    private const double MostLogLikelihoodSd = 0.7;

    private readonly Lazy<bool> needsGuiding = new(() =>
        ProposalChoice.NeedsGuiding(
            new ModelEngine(work.Job.Model),
            work.Parameters.At(0, 1),
            PilotParticles,
            work.Job.Random.Child(2)
        )
    );

    public Futures Run()
    {
        var many = Math.Min(work.Draws, MostFilters);
        var filters = work.Parameters.Rows.Length > 1 ? many : 1;
        var passes = Filter(filters);
        if (filters == 1 && passes[0].HasFewEarlyFutures && !work.Job.Cancellation.IsCancellationRequested)
        {
            filters = many;
            passes = Filter(filters);
        }

        var options = Options(filters);
        var warnings = JudgeDeaths(passes);
        var runs = work.RequireAny<PredictiveRun>([.. passes.SelectMany(pass => pass.Runs)]);
        var method =
            Invariant($"by {filters} filter{(filters == 1 ? "" : "s")} of {options.Particles} particles, ")
            + Invariant($"{options.Proposal} proposal");
        return new Futures(runs, method, warnings)
        {
            Collapse = CollapseOfWeights(passes) ?? CollapseOfAncestry(passes, filters),
        };
    }

    private static string[] JudgeDeaths(Pass[] passes)
    {
        const string Cure = "pass a filter with more particles, or with Proposal.Guided.";
        string[] deaths = [.. passes.Select(pass => pass.Death).OfType<string>()];
        if (deaths.Length == passes.Length)
            throw new ModelException(
                "There is no state to forecast from. "
                    + $"{deaths[0]} Check that the model can produce that observation, or {Cure}"
            );
        if (deaths.Length == 0)
            return [];
        return
        [
            Invariant($"{deaths.Length} of {passes.Length} filters gave no draws, which may bias the ")
                + Invariant($"forecast. {deaths[0]} To keep them all, {Cure}"),
        ];
    }

    private static string? CollapseOfWeights(Pass[] passes)
    {
        string[] collapses = [.. passes.Select(pass => pass.Collapse).OfType<string>()];
        return 10 * collapses.Length >= passes.Length ? $"The filter's ESS collapsed, last at {collapses[0]}." : null;
    }

    /// <summary>
    /// In a long record all early draws come down to a few values, mostly without harm. What shows harm is that repeats
    /// of the filter forecast differently.
    /// </summary>
    private string? CollapseOfAncestry(Pass[] passes, int filters)
    {
        var constants = passes.SelectMany(pass => pass.ThinConstants).Distinct().ToArray();
        if (constants.Length == 0)
            return null;
        var values = work.Parameters.At(0, 1);
        Pass Repeat(int index, ParticleEstimator estimator, RunNoise noise) =>
            RunFilter(estimator, values, noise, work.Draws + index * DrawsOfRepeat, DrawsOfRepeat, examines: false);
        Pass[] repeats =
        [
            .. work.MapFilters(work.Job.Model, Options(filters), Memory.Paths, Repeats, Repeat, areRepeats: true)
                .Where(pass => pass.Runs.Length == DrawsOfRepeat),
        ];
        if (repeats.Length < 2 || !Ancestry.Disagree([.. repeats.Select(pass => pass.Runs)]))
            return null;
        if (filters > 1 && Statistics.Sd([.. repeats.Select(pass => pass.LogLikelihood)]) < MostLogLikelihoodSd)
            return null;
        return $"The filter's ancestry collapsed: it has few values left of {Mistakes.List(constants)}, drawn only "
            + "once, and repeats of it give different forecasts. An unknown constant is better a Parameter.";
    }

    private Pass[] Filter(int filters)
    {
        Pass Share(int index, ParticleEstimator estimator, RunNoise noise)
        {
            var first = (int)((long)index * work.Draws / filters);
            var end = (int)((index + 1L) * work.Draws / filters);
            var values = work.Parameters.At(index, filters);
            return RunFilter(
                estimator,
                values,
                noise,
                first,
                end - first,
                examines: index % (MostFilters / Repeats) == 0
            );
        }

        return work.MapFilters(work.Job.Model, Options(filters), Memory.Paths, filters, Share);
    }

    private Pass RunFilter(
        ParticleEstimator estimator,
        double[] values,
        RunNoise noise,
        int first,
        int count,
        bool examines
    )
    {
        var smc = estimator.Smc;
        string? collapse = null;
        void Watch(Population population)
        {
            if (population.Weights.HasCollapsed)
                collapse = Invariant($"step {population.Step - 1}, {population.Observation}");
        }

        var logLikelihood = smc.Run(values, noise, estimator.Selection, afterStep: Watch);
        if (double.IsNegativeInfinity(logLikelihood))
            return new Pass([], logLikelihood) { Death = smc.DescribeDeath() };

        var population = smc.Population;
        var offset = noise.Choices(population.Step).Uniform(0);
        int[] LineageOf(int draw) => population.Lineage(population.Weights.Pick((draw + offset) / count));
        SharedPast? past = null;
        PredictiveRun Future(int draw)
        {
            var path = population.WholePath(LineageOf(draw), work.Job.Random.Child(5).Child(first + draw));
            if (past is not null)
                return past.Forecast(path.Values[past.FirstPlace..], work.RandomOf(first + draw));

            var run = work.Forecast(values, path, first + draw);
            if (
                draw == 0
                && count > DrawsOfRepeat
                && smc.Engine.At(values) is ColumnExecutor { Recording: var recording }
            )
                past = SharedPast.Of(work.Job.Model, values, recording, run);
            return run;
        }

        PredictiveRun? FutureOf(int draw) => work.UnlessCancelled(() => Future(draw));
        PredictiveRun[] runs = [.. Enumerable.Range(0, count).Select(FutureOf).OfType<PredictiveRun>()];

        // Later readings thin out the futures of a series that ends before them.
        var early = runs.Min(run => run.Kept.EarlyStep);
        var ancestors = early is { } step
            ? Enumerable.Range(0, count).DistinctBy(draw => LineageOf(draw)[step]).Count()
            : count;
        return new Pass(runs, logLikelihood)
        {
            Collapse = collapse,
            HasFewEarlyFutures = 4 * ancestors < 3 * count,
            ThinConstants = examines ? Ancestry.ThinConstants(population) : [],
        };
    }

    /// <summary>
    /// Resampling at every step leaves the weights even after the last reading, so that each particle has a future of
    /// its own.
    /// </summary>
    private ParticleFilter Options(int filters)
    {
        var filter = work.Filter
            ?? new ParticleFilter
            {
                Particles = filters == 1 ? ParticlesAlone : ParticlesEach,
                Proposal = needsGuiding.Value ? Proposal.Guided : Proposal.Bootstrap,
            };
        return filter with
        {
            Particles = Math.Max(filter.Particles, work.Draws / filters),
            ResampleBelow = 1,
            Resampling = Resampling.Systematic,
        };
    }

    /// <summary>What one filter gave.</summary>
    private sealed record Pass(PredictiveRun[] Runs, double LogLikelihood)
    {
        /// <summary>Why it has no draws.</summary>
        public string? Death { get; init; }

        /// <summary>Where its ESS last collapsed.</summary>
        public string? Collapse { get; init; }

        public bool HasFewEarlyFutures { get; init; }

        public string[] ThinConstants { get; init; } = [];
    }
}
