using Probabilistic.Engine;
using Probabilistic.Modelling;

namespace Probabilistic.Parameters;

/// <summary>The modes that a search has found.</summary>
/// <param name="Modes">The distinct ones, from the highest down. None if no start had any likelihood.</param>
/// <param name="IsConfirmed">Whether the best was reached often enough for a higher one to be unlikely.</param>
/// <param name="Starts">The searches that were made.</param>
/// <param name="Work">What they took.</param>
internal sealed record FoundModes(Mode[] Modes, bool IsConfirmed, int Starts, double Work);

/// <summary>Repeats a local search from dispersed starts, until the best mode has been reached again or the work is spent.</summary>
internal sealed class ModeSearch
{
    private const int Batch = 8;
    private const int MostStarts = 256;

    // Where most searches end elsewhere, a few returns to the best may be luck.
    private const int EnoughReturns = 4;
    private const int FewestStartsAmongModes = 4 * Batch;

    // More parameters have more modes, and each start costs more. Beyond so many, the work grows as their cube.
    private const double FewParameters = 9;
    private const double MostGrowth = 16;

    // A filter that judges the ends may take this share of the work for a pass.
    private const double ShareOfPass = 1.0 / 600;

    // Work that is not worth saving by fewer starts: about a tenth of a second.
    private const double QuickWork = 5e8;

    private readonly SearchSetting setting;
    private readonly FittingAlgorithm method;
    private readonly double mostWork;
    private readonly int batch;

    // What may be spent once the ends have been seen to differ.
    private readonly double workAmongModes;
    private double workOfOne;
    private int tried;

    /// <param name="setting">Its options are those of <paramref name="first"/>.</param>
    /// <param name="first">A finished search from the model's own start.</param>
    /// <param name="mostWork">What the further ones may take.</param>
    public ModeSearch(SearchSetting setting, Search first, double mostWork)
    {
        this.setting = setting with { Target = first.Approximation ?? setting.Target };
        this.mostWork = mostWork;
        workOfOne = (first as EvolutionSearch)?.WorkToFirstStall ?? (first as LaplaceSearch)?.WorkOfClimb ?? first.Work;
        method = setting.Options switch
        {
            LikelihoodSearch search => search with
            {
                IsCoarse = true,
                Effort = 3 * workOfOne / LikelihoodSearch.StandardWork,
            },
            LaplaceFit laplace => laplace with { IsCoarse = true, MostWork = 5 * workOfOne },
            var other => other,
        };

        // Random effects smooth a likelihood, so there a few starts that agree are enough.
        batch = method is LaplaceFit ? (int)Math.Clamp(QuickWork / workOfOne, 2, Batch) : Batch;

        // Where a search of free weights does not come to an end, as in a neural network, the ends always differ.
        var counted = first.Estimate.Bounds.Count(bounds => bounds.IsBounded || first.State.HasConverged);
        var growth = Math.Clamp(Math.Pow(counted / FewParameters, 3), 1, MostGrowth);
        workAmongModes = IsRugged ? growth * mostWork : mostWork;

        var judge = new Objective(this.setting, first.Variant);
        judge.Tune(judge.Tuner with { MostCost = ShareOfPass * mostWork }, first.Estimate, setting.Random.Child(-1));
        Modes = new Modes(judge);
        Modes.Add(Modes.Measure(first.Mode, setting.Random.Child(-2)));
    }

    public Modes Modes { get; }

    /// <summary>The searches so far, the first included.</summary>
    public int Starts => 1 + tried;

    public double Work { get; private set; }

    public bool IsConfirmed =>
        Modes.Returns is > 1 and var returns
        && (
            returns > (IsRugged ? 0.75 : 0.5) * Modes.Ends.Count
            || (returns >= EnoughReturns && tried >= (IsRugged ? 1.5 : 1) * FewestStartsAmongModes)
        );

    /// <summary>How the search ended, as a clause.</summary>
    public string Outcome =>
        Modes.Returns > 1
            ? Invariant($", whose best mode {Modes.Returns} of {Starts} starts reached")
            : Invariant($", with no budget for more than {Starts} {(Starts == 1 ? "start" : "starts")}");

    /// <summary>With no draws, no filter pulls the state back to the readings, and the likelihood has many more modes.</summary>
    private bool IsRugged => method is TrustRegionFit && !setting.Target.HasDraws;

    /// <summary>It may take a third of the work, so that no model spends it all on a few starts.</summary>
    private double FirstBatch => Math.Max(mostWork / 3 / workOfOne, Math.Min(workAmongModes / 3 / workOfOne, 2));

    private double NextBatch
    {
        get
        {
            var wasUnaffordable = tried < batch && workAmongModes == mostWork;
            return wasUnaffordable ? 0 : Math.Min((workAmongModes - Work) / workOfOne, MostStarts - tried);
        }
    }

    /// <summary>The local search of the posterior's density on the unconstrained scale.</summary>
    public static FittingAlgorithm PosteriorMethod(Target target)
    {
        FittingAlgorithm method =
            target.Laplace is not null ? new LaplaceFit { IsCoarse = true }
            : target.IsExactAt(target.Space.Start) ? new TrustRegionFit()
            : new LikelihoodSearch { IsCoarse = true };
        return method with { UsePriors = true, AddsJacobian = true };
    }

    /// <summary>The modes of the posterior's density on the unconstrained scale.</summary>
    public static FoundModes OfPosterior(Target target, RandomStream random, int threads, double mostWork)
    {
        const double NegligibleDepth = 50;
        var method = PosteriorMethod(target);
        var setting = new SearchSetting(method, target, random.Child(0)) { Threads = threads };
        Point Start() => SearchStart.Feasible(new Objective(setting), target.Space.Start, mostWork: 0, random.Child(1));
        if (TryFit(method, setting, Start) is not { } first)
            return new FoundModes([], IsConfirmed: false, Starts: 1, Work: 0);

        var search = new ModeSearch(setting with { Random = random.Child(2) }, first, mostWork);
        while (search.TryMore()) { }
        var modes = search.Modes.Distinct(NegligibleDepth, random.Child(3));
        return new FoundModes(modes, search.IsConfirmed, search.Starts, first.Work + search.Work);
    }

    /// <summary>Null if the search cannot start there, or leaves the models that it admits.</summary>
    public static Search? TryFit(FittingAlgorithm method, SearchSetting setting, Func<Point> start)
    {
        try
        {
            return start() is { IsInside: true } inside ? method.Complete(setting, inside) : null;
        }
        catch (Exception failure) when (failure.IsOfModel())
        {
            return null;
        }
    }

    /// <summary>Runs a batch of starts side by side. False if it is time to stop instead.</summary>
    public bool TryMore()
    {
        if (IsConfirmed || (int)Math.Min(tried == 0 ? FirstBatch : NextBatch, batch) is not (> 0 and var count))
            return false;

        var ends = Workers.Map(count, setting.Threads, index => SearchFrom(tried + index));
        Modes.Add(ends.Select(end => end.Mode).OfType<Mode>());
        tried += count;
        Work += ends.Sum(end => end.Work);
        workOfOne = Math.Max(Work / tried, 1);
        return true;
    }

    /// <summary>
    /// One start in four stays near the model's own, which the user may have had reasons for. With Laplace's method three
    /// do, since the draws are slow to follow from afar. A hop that comes back to where it set out confirms nothing.
    /// </summary>
    private (Mode? Mode, double Work) SearchFrom(int index)
    {
        var random = setting.Random.Child(index);
        var origin = IsRugged && tried > 0 && index % 2 == 1 ? Modes.Best : null;
        Point Start() =>
            origin is not null ? StartingPoints.Hop(setting.Space, origin.Point, random.Child(0))
            : index % 4 == 0 || (method is LaplaceFit && index % 4 < 3)
                ? StartingPoints.Disperse(setting.Space, random.Child(0), reach: method is LaplaceFit ? 1 : 2)
            : StartingPoints.Scatter(setting.Space, random.Child(0));

        if (TryFit(method, setting with { Random = random.Child(1), Threads = 1 }, Start) is not { } search)
            return (null, 0);
        var end = Modes.Measure(search.Estimate, random.Child(2));
        var isBack = Math.Abs(end.Objective.Log - origin?.Objective.Log ?? double.NaN) < RepeatedEstimate.Negligible;
        return (isBack ? null : end, search.Work);
    }
}
