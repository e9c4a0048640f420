using Probabilistic.Numerics;

namespace Probabilistic.Parameters;

/// <summary>Draws from the reference until enough points can have given the data.</summary>
internal static class FirstPopulation
{
    private const int FirstBatch = 32;
    private const int MostBatches = 20;
    private const int MostParticles = 4096;

    /// <summary>Its population is null if no draw had any likelihood, and another pass may do better.</summary>
    public static TemperingState Draw(TemperingSetting setting, TemperingState state, RandomStream random)
    {
        List<double[]> drawn = [];
        List<Member> living = [];
        var tried = 0;
        var spent = state.Work;
        for (var batch = 0; batch < MostBatches && state.Work - spent < setting.Budget / 10; batch++)
        {
            // The first batch is small, as it is what shows the cost.
            var count = batch == 0 ? FirstBatch : setting.PointsOf(state);
            var density = setting.DensityOf(state);
            var members = setting.Map(count, index => Try(density, random.Child(batch).Child(index)));
            tried += count;
            drawn.AddRange(members.OfType<Member>().Select(member => member.Unconstrained));
            living.AddRange(members.OfType<Member>().Where(member => member.IsAlive));
            if (living.Count > 0)
                state = state with { Cost = FilterTrial.CostOf(density, living) };
            state = state with { Work = state.Work + count * state.Cost };
            if (batch > 0 && living.Count >= count / 4)
                break;
            if (batch > 0 && setting.Particles is null && living.Count < batch * count / 20)
                state = WithMoreParticles(state);
        }

        var isLastHope = state.FirstPass is null && (state.IsNearStart || !setting.Density.Space.HasGivenStart);
        if (living.Count == 0 && isLastHope)
        {
            living = Searched(setting.DensityOf(state), random.Child(-1));
            drawn = [.. living.Select(member => member.Unconstrained)];
            state = state with { Cost = FilterTrial.CostOf(setting.DensityOf(state), living) };
        }

        if (living.Count == 0)
            return state with { Population = null };
        return setting.Mover.Fit(state, WeightedSample.Of(drawn)) with
        {
            Population = WeightedParticles.Of(living.Select(member => (member, 1.0))),
            Exponent = 0,
            LogMass = Math.Log((double)living.Count / tried),
        };
    }

    /// <summary>
    /// What is wrong at the model's own start: its own error, or else the reading that it cannot give.
    /// </summary>
    public static ModelException NoStart(PosteriorDensity density, RandomStream random) =>
        StartingPoints.NoStart(
            "any point that was tried",
            $"At the start: {density.FailureAt(density.Space.Start, random)}"
        );

    /// <summary>
    /// The data may be possible only far out in the prior's tail, where a wider search can still come.
    /// </summary>
    private static List<Member> Searched(PosteriorDensity density, RandomStream random)
    {
        const int Tries = 2000;
        const int TriesOfReach = 200;
        const int Enough = 100;
        Member At(int attempt)
        {
            var point = StartingPoints.Disperse(
                density.Space,
                random.Child(2 * attempt),
                reach: 1 + attempt / TriesOfReach
            );
            return point.IsInside
                ? density.Measure(point.Unconstrained, random.Child(2 * attempt + 1)).Member
                : Member.Dead(point.Unconstrained);
        }

        List<Member> found = [.. Enumerable.Range(0, Tries).Select(At).Where(member => member.IsAlive).Take(Enough)];
        return found.Count > 1 ? found : throw NoStart(density, random.Child(-1));
    }

    private static TemperingState WithMoreParticles(TemperingState state) =>
        state with
        {
            Filter = state.Filter with { Particles = Math.Min(2 * state.Filter.Particles, MostParticles) },
        };

    private static Member? Try(PosteriorDensity density, RandomStream random) =>
        density.Reference.TryDraw(random.Child(0)) is { } point
            ? density.Measure(point.Unconstrained, random.Child(1)).Member
            : null;
}
