using System.Globalization;
using Probabilistic.Engine;
using Probabilistic.Modelling;
using Probabilistic.Numerics;
using Probabilistic.Runs;

namespace Probabilistic.Parameters;

/// <summary>
/// Checks that halving the steps of a model's equations leaves an answer where it is, and finds a step that does.
/// </summary>
internal sealed class StepCheck
{
    // In log-likelihood, and in standard errors. One halving shows only half the error of an Euler step.
    private const double Tolerance = 0.5;

    // In particles times steps, for the first halving.
    private const double Budget = 3e7;

    // What the search for a step may come to: filters cost far more for each step than an exact likelihood.
    private const int MostHalvingsOfFilter = 4;
    private const int MostHalvings = 12;
    private const long MostSteps = 100_000;
    private const int MostSitesToldApart = 6;

    private readonly IEnumerable<Checkpoint> model;
    private readonly EquationSite[] sites;
    private readonly StepComparison comparison;

    private StepCheck(IEnumerable<Checkpoint> model, EquationSite[] sites, StepComparison comparison)
    {
        this.model = model;
        this.sites = sites;
        this.comparison = comparison;
    }

    /// <summary>
    /// Null if the model has no equations, or their steps are short enough. No failure of the model gets out.
    /// </summary>
    /// <param name="job">The run that gave the answer.</param>
    /// <param name="sites">The model's equations there, from <see cref="EquationSurvey"/>.</param>
    /// <param name="answer">The answer.</param>
    /// <param name="random">Numbers that the run itself does not use.</param>
    /// <param name="sharers">How many such checks share the budget.</param>
    public static StepDoubt? Of(Job job, EquationSite[] sites, Answer answer, RandomStream random, int sharers = 1)
    {
        if (sites.Length == 0)
            return null;
        try
        {
            job.Cancellation.ThrowIfCancellationRequested();
            if (sites.Sum(site => site.Steps) > MostSteps && PlainChange(job, answer.Point) is { } plain)
                return Doubt(sites, plain, halvings: 1, holds: false);

            // Both executors give one likelihood, and only columns can give it exactly.
            var model = new PreparedModel(
                job.Model.Source,
                Execution.Auto,
                new Limits(long.MaxValue, job.Cancellation)
            );
            var comparison = new StepComparison(model, answer, sites.Sum(site => site.Steps), Budget / sharers, random);
            return new StepCheck(model.Source, sites, comparison).Run();
        }
        catch (OperationCanceledException)
        {
            return Unchecked(sites, "The run was cancelled first.");
        }
        catch (Exception failure)
        {
            return Unchecked(sites, $"The trial failed: {failure.Message}");
        }
    }

    /// <summary>
    /// A very long model takes much memory to record again, and one with no draws need only be run. Null if it has
    /// draws, or if halving leaves its likelihood alone, so that the estimate's move must decide.
    /// </summary>
    private static StepEffect? PlainChange(Job job, Point point)
    {
        double LogLikelihood(int parts)
        {
            var limits = new Limits(long.MaxValue, job.Cancellation);
            using var reader = new ModelReader(StepRule.Divide(job.Model.Source, parts), limits);
            double ValueOf(Checkpoint.Parameter parameter) => point.Values[job.Model.Parameters.IndexOf(parameter)];
            var sum = 0.0;
            foreach (var checkpoint in PlainRun.Of(reader, ValueOf, draw => draw.Distribution.Center.Value))
                if (checkpoint is Checkpoint.Sample { Distribution.IsAssignment: false })
                    return double.NaN;
                else if (checkpoint is Checkpoint.Observe or Checkpoint.Factor)
                    sum += PlainRun.Outcome(checkpoint);
            return sum;
        }

        var heights = Workers.Map(2, job.Threads, halvings => LogLikelihood(1 << halvings));
        var change = heights[1] - heights[0];
        return Math.Abs(change) > Tolerance ? new StepEffect(change, null, 0, Math.Abs(change)) : null;
    }

    private static StepDoubt Unchecked(EquationSite[] sites, string reason) =>
        new(
            $"The step of {Names(sites)} has not been checked, so halve maxStep and see that the answer stays. {reason}",
            0
        );

    private static string Names(EquationSite[] sites) => Mistakes.List(sites.Select(site => site.Site.ToString()));

    /// <summary>
    /// Short enough to type, and rounded up, so that it does not add a step to an interval that it divides.
    /// </summary>
    private static double Halved(EquationSite site, int halvings)
    {
        var step = Math.ScaleB(site.LongestStep, -halvings);
        var lastDigit = Math.Pow(10, Math.Floor(Math.Log10(step)) - 3);
        var rounded = Math.Ceiling(step / lastDigit - 1e-3) * lastDigit;
        return double.Parse(Invariant($"{rounded:G4}"), CultureInfo.InvariantCulture);
    }

    private static string Describe(StepEffect effect)
    {
        if (!double.IsFinite(effect.LogLikelihood))
            return "makes the data impossible";
        var change = Invariant(
            $"changes the log-likelihood by {Result.Figure(Math.Round(effect.LogLikelihood, 1) + 0.0)}"
        );
        return effect.Move > Tolerance
            ? Invariant(
                $"{change}, and moves {effect.Parameter} by about {Result.Figure(Math.Round(effect.Move, 1))} standard errors"
            )
            : change;
    }

    private StepDoubt? Run()
    {
        // A filter that dies at the answer leaves nothing to compare, and the result warns of that itself.
        if (!double.IsFinite(comparison.AsWritten[0].Log))
            return null;
        var effect = EffectOf(StepRule.Divide(model, 2));
        if (effect.Excess <= Tolerance)
            return null;

        var culprits = Culprits();
        var (halvings, holds) = Search(culprits);
        return Doubt(culprits, effect, halvings, holds);
    }

    private static StepDoubt Doubt(EquationSite[] culprits, StepEffect effect, int halvings, bool holds)
    {
        var steps = culprits.Select(site =>
            Invariant($"maxStep: {Halved(site, halvings)}") + (culprits.Length > 1 ? $" for {site.Site}" : "")
        );
        var caveat = holds ? "" : " or less, as no shorter step was tried";
        return new StepDoubt(
            $"The step of {Names(culprits)} is too long: halving it {Describe(effect)}. "
                + $"Use {string.Join(" and ", steps)}{caveat}, and run again.",
            halvings
        );
    }

    private StepEffect EffectOf(IEnumerable<Checkpoint> finer) =>
        comparison.Between(comparison.AsWritten, comparison.HeightsOf(finer));

    /// <summary>The equations that matter by themselves, or all of them if none does.</summary>
    private EquationSite[] Culprits()
    {
        if (sites.Length is 1 or > MostSitesToldApart)
            return sites;
        bool Matters(EquationSite site) =>
            EffectOf(StepRule.Apply(model, grid => site.Made(grid) ? grid.Divided(2) : grid)).Excess
            > Tolerance / (2 * sites.Length);
        EquationSite[] culprits = [.. sites.Where(Matters)];
        return culprits.Length > 0 ? culprits : sites;
    }

    /// <summary>
    /// Halves on until a step passes with room to spare, since the next run's answer will lie elsewhere.
    /// </summary>
    private (int Halvings, bool Holds) Search(EquationSite[] culprits)
    {
        var most = comparison.IsExact ? MostHalvings : MostHalvingsOfFilter;
        var steps = sites.Sum(site => site.Steps);
        var halvings = 1;
        for (; halvings <= most && steps << halvings <= MostSteps; halvings++)
            if (Holds(culprits, halvings))
                return (halvings, true);
        return (halvings, false);
    }

    private bool Holds(EquationSite[] culprits, int halvings)
    {
        double[] maxSteps = [.. culprits.Select(site => Halved(site, halvings))];
        TimeGrid Advised(TimeGrid grid)
        {
            var index = Array.FindIndex(culprits, site => site.Made(grid));
            return index < 0 ? grid : grid.NoCoarserThan(maxSteps[index]);
        }

        var advised = StepRule.Apply(model, Advised);
        try
        {
            var effect = comparison.Between(
                comparison.HeightsOf(advised),
                comparison.HeightsOf(StepRule.Divide(advised, 2))
            );
            return effect.Excess <= Tolerance / 2;
        }
        catch (ModelException)
        {
            return false;
        }
    }
}
