namespace Probabilistic.Modelling;

/// <summary>
/// The Euler-multinomial step (Bretó, He, Ionides and King 2009). The rates are held, and each member takes the first
/// of its exits, or stays. So no more leave than there are.
/// </summary>
internal static class CountFlows
{
    // A noise of 0 would have an infinite shape.
    private const double MostShape = 1e12;

    // Where no exit is open, each has a share of 0.
    private const double LeastHazard = 1e-300;

    private static readonly double NegativeNoise = MarkedNaN.For(
        "The noise of a flow was negative. Keep it at 0 or more."
    );

    public static IEnumerable<Checkpoint> Step(
        List<Compartment> compartments,
        List<CompartmentFlow> flows,
        TimeGrid grid,
        int step
    )
    {
        var time = grid.At(step) + grid.Margin(Equations.EulerMargin);
        var hazards = new Real[flows.Count];
        var amounts = new Real[flows.Count];
        for (var index = 0; index < flows.Count; index++)
        {
            Real elapsed = grid.Step;
            if (!flows[index].Noise.Is(0))
                yield return Draw(flows[index].Site, ".clock", Clock(flows[index].Noise, grid.Step), out elapsed);
            hazards[index] = flows[index].RateAt(time) * elapsed;
            if (flows[index].From is null)
                yield return Draw(flows[index].Site, "", Poisson(hazards[index]), out amounts[index]);
        }

        for (var source = 0; source < compartments.Count; source++)
        {
            var exits = ExitsOf(compartments[source], flows);
            if (exits.Length == 0)
                continue;
            var sums = RunningSums(exits, hazards);
            var leaving = Binomial(compartments[source].Size, -ExpM1(-sums[^1]));
            yield return Draw(compartments[source].Site, ".exits", leaving, out var left);
            for (var place = exits.Length - 1; place > 0; place--)
            {
                var exit = exits[place];
                var share = hazards[exit] / Max(sums[place], LeastHazard);
                yield return Draw(flows[exit].Site, "", Binomial(left, share), out amounts[exit]);
                left -= amounts[exit];
            }

            amounts[exits[0]] = left;
        }

        for (var index = 0; index < flows.Count; index++)
        {
            flows[index].Move(amounts[index]);
            flows[index].Total = step == 0 ? amounts[index] : flows[index].Total + amounts[index];
        }
    }

    private static Distribution Clock(Real noise, double step)
    {
        var variance = Max(noise * MarkedNaN.IfNegative(noise, NegativeNoise), step / MostShape);
        return Gamma(step / variance, variance);
    }

    private static int[] ExitsOf(Compartment source, List<CompartmentFlow> flows) =>
        [.. Enumerable.Range(0, flows.Count).Where(index => flows[index].From == source)];

    private static Real[] RunningSums(int[] exits, Real[] hazards)
    {
        var sums = new Real[exits.Length];
        for (var place = 0; place < exits.Length; place++)
            sums[place] = place == 0 ? hazards[exits[0]] : sums[place - 1] + hazards[exits[place]];
        return sums;
    }

    private static Checkpoint.Sample Draw(Site of, string part, Distribution distribution, out Real value)
    {
        value = new Real(new Slot(of.Renamed(of.Name + Equations.OnTheWay + part)));
        return Equations.Into(value, distribution);
    }
}
