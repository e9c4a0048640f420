using Probabilistic.Numerics;

namespace Probabilistic.Parameters;

/// <summary>Finds the posterior's modes, with the shape and the rough mass of each.</summary>
internal sealed class PosteriorModes(PosteriorPlan plan, RandomStream random)
{
    private const int MostModes = 64;
    private const int MostDraws = 4000;
    private const int StartsOfKind = 4;
    private const double BudgetOfSearch = 0.025;

    private readonly List<Evaluation> ends = [];
    private readonly List<LaplaceApproximation> modes = [];

    // A Laplace likelihood is searched without its correction.
    private Target target = plan.Target.Laplace is null ? plan.Target : plan.Target.With(correction: null);

    // The highest end of a search that was no mode.
    private double highestStray = double.NegativeInfinity;

    public bool HaveGradients { get; private set; }

    public bool IsUnimodal { get; private set; }

    /// <summary>A panel's joint mode is a spike of its hierarchy, and with very many parameters a search costs too much.</summary>
    public WarmUpState Find(WarmUpState state)
    {
        HaveGradients = plan.Dimensions > 0 && plan.Density.Panel is null && target.IsExactAt(target.Space.Start);
        state = HaveGradients ? state with { Cost = target.CostAt(target.Start) } : state;
        if (plan.Density.Panel is not null || plan.Dimensions is 0 or > Metric.MostDenseDimensions)
            return state;

        // Tempering does the looking on a filter, unless it cannot be afforded.
        var mostWork = plan.Budget * BudgetOfSearch;
        var firstWork = HaveGradients
            ? Math.Min(
                plan.Options.Effort * Math.Max(PosteriorPlan.NegligibleWork, plan.WorkOfTempering(state.Cost)),
                mostWork
            )
            : 0;
        var found = ModeSearch.OfPosterior(target, random.Child(0), plan.Threads, firstWork);
        if (found.Modes is not [{ Point: var best }, ..])
            return state;
        state = Tuned(state, best) with { Work = state.Work + found.Work };
        Add(found.Modes.Select(mode => mode.Point));
        if (!HaveGradients && plan.IsExpensive(state.Cost))
            Add(
                ModeSearch
                    .OfPosterior(plan.Target, random.Child(1), plan.Threads, mostWork)
                    .Modes.Select(mode => mode.Point)
            );
        else if (HaveGradients && (target.Laplace is null || !found.IsConfirmed || modes.Count > 1))
            LookFurther(state.Cost, found.Work / found.Starts, isRugged: !found.IsConfirmed || modes.Count > 1);

        var heavy = Heavy();
        var highest = ends.Select(end => end.LogPosterior).DefaultIfEmpty().Max();
        IsUnimodal = found.IsConfirmed && heavy.Length == 1 && highestStray < highest - PosteriorPlan.NegligibleMode;
        return state with { Modes = heavy };
    }

    private WarmUpState Tuned(WarmUpState state, Point best)
    {
        var tuner = FilterTuner.ForSampling(PosteriorPlan.Variance) with
        {
            MostCost = plan.MostCost,
            KeepsProposal = plan.Options.Proposal != Proposal.Bootstrap,
            Threads = plan.Threads,
        };
        if (plan.TunesFilter)
            target = tuner.Tune(target, [.. Enumerable.Repeat(best.Unconstrained, 12)], random.Child(2)).Target;
        return state with { Filter = target.Filter, Cost = target.CostAt(best.Unconstrained) };
    }

    private LaplaceApproximation[] Heavy()
    {
        var floor = modes.Select(mode => mode.LogMass).DefaultIfEmpty().Max() - PosteriorPlan.NegligibleMode;
        return [.. modes.Where(mode => mode.LogMass > floor).OrderByDescending(mode => mode.LogMass).Take(MostModes)];
    }

    private void Add(IEnumerable<Point> points)
    {
        foreach (
            var point in points.Where(point => modes.TrueForAll(mode => mode.SquaredDistance(point.Unconstrained) > 1))
        )
        {
            var end = target.At(point, random.Child(3));
            if (end.IsPossible && LaplaceApproximation.At(target, end) is { } mode)
            {
                ends.Add(end);
                modes.Add(mode);
            }
            else
                highestStray = Math.Max(highestStray, end.LogPosterior);
        }
    }

    /// <summary>
    /// A few starts miss a mode whose basin is small, and a gradient costs far less than a search. So this takes many
    /// draws from the prior, and searches from the highest, from those that lead away from the known modes, and from
    /// hops off those. Where the first searches ended apart, more modes are likely, and this may take some times as much as tempering.
    /// </summary>
    private void LookFurther(double cost, double workOfSearch, bool isRugged)
    {
        var ofSeveral = isRugged ? Math.Min(4 * plan.WorkOfTempering(cost), plan.Budget * BudgetOfSearch) : 0;
        var allowed = plan.Options.Effort * Math.Max(PosteriorPlan.NegligibleWork, ofSeveral);
        var each = PosteriorPlan.CostOfGradient * cost + 5000 * plan.Dimensions;
        var count = (int)
            Math.Min(
                plan.Options.Effort * PosteriorPlan.NegligibleWork / 3 / each,
                Math.Max(MostDraws, plan.Options.Points ?? 0)
            );
        if (2 * StartsOfKind * workOfSearch > allowed)
            return;

        Evaluation? Draw(int index) =>
            plan.Density.Prior.TryDraw(isNearStart: false, random.Child(4).Child(index)) is { } position
                ? target.WithGradientAt(position)
                : null;
        List<Evaluation> draws =
        [
            .. plan.Map(count, Draw).OfType<Evaluation>().Where(draw => draw.Gradient is not null),
        ];
        var method = ModeSearch.PosteriorMethod(target);
        var setting = new SearchSetting(method, target, random.Child(5));
        for (
            int round = 0, fruitless = 0;
            fruitless < (isRugged ? 3 : 2) && allowed > 0 && modes.Count is > 0 and < 2 * MostModes;
            round++
        )
        {
            var known = Heavy();
            Point Start(Evaluation[] drawn, int index) =>
                index < drawn.Length
                    ? drawn[index].Point!
                    : StartingPoints.Hop(
                        target.Space,
                        ends[modes.IndexOf(known[index % known.Length])].Point!,
                        random.Child(6).Child(round).Child(index)
                    );
            var hops = isRugged ? 4 * StartsOfKind : 0;
            Evaluation[] starts =
            [
                .. draws
                    .OrderByDescending(draw => draw.LogPosterior)
                    .Take(StartsOfKind)
                    .Union(draws.OrderBy(Agreement).Take(StartsOfKind)),
            ];
            draws.RemoveAll(starts.Contains);
            Search[] searches =
            [
                .. plan.Map(starts.Length + hops, index =>
                        ModeSearch.TryFit(method, setting, () => Start(starts, index))
                    )
                    .OfType<Search>(),
            ];
            Add(searches.Select(search => search.Estimate));
            fruitless = Heavy().SequenceEqual(known) ? fruitless + 1 : 0;
            allowed -= searches.Sum(search => search.Work);
        }
    }

    /// <summary>The cosine between a gradient and the way to the mode that should have most say there.</summary>
    private double Agreement(Evaluation draw)
    {
        var normal = modes
            .MaxBy(mode => mode.LogMass - mode.Normal.LogVolume - mode.SquaredDistance(draw.Position) / 2)!
            .Normal;
        var (away, uphill) = (normal.Whiten(draw.Position), Metric.Of(normal).Force(draw.Gradient!));
        var cosine =
            -Statistics.Dot(away, uphill) / Math.Sqrt(Statistics.Dot(away, away) * Statistics.Dot(uphill, uphill));
        return double.IsNaN(cosine) ? 1 : cosine;
    }
}
