namespace Probabilistic.Modelling;

/// <summary>
/// A Runge–Kutta step of the amounts that flow, so that what leaves one compartment is just what enters another.
/// </summary>
internal static class MeanFlows
{
    // Up to this rate times step, the method is stable and keeps sizes positive. The excess is for rounding.
    private const double MostHazard = 1 + 1e-6;

    private static readonly double TooFast = MarkedNaN.For(
        "The exits of a compartment are too fast for the step. Make maxStep no longer than 1 / the sum of their rates."
    );

    public static void Step(List<Compartment> compartments, List<CompartmentFlow> flows, TimeGrid grid, int step)
    {
        Real[] before = [.. compartments.Select(compartment => compartment.Size)];
        Real Sum(Real[] values, Func<CompartmentFlow, bool> counts) =>
            Sparse.Sum(values.Where((_, index) => counts(flows[index])));
        void SetSizes(Real[] amounts)
        {
            foreach (var (compartment, size) in compartments.Zip(before))
            {
                var arriving = Sum(amounts, flow => flow.To == compartment);
                var leaving = Sum(amounts, flow => flow.From == compartment);
                compartment.Held = Max(Sparse.Subtract(Sparse.Add(size, arriving), leaving), 0);
            }
        }

        Real[] Slope(double time, Real[] amounts)
        {
            SetSizes(amounts);
            Real[] rates = [.. flows.Select(flow => flow.RateAt(time))];
            Real Leavers(Compartment source)
            {
                var hazard = grid.Step * Sum(rates, flow => flow.From == source);
                return If(Real.Apply(Operation.Finite, hazard) > MostHazard, TooFast, source.Size);
            }

            return [.. flows.Zip(rates, (flow, rate) => flow.From is { } source ? rate * Leavers(source) : rate)];
        }

        var moved = Equations.RungeKuttaStep(new Real[flows.Count], Slope, grid, step);
        SetSizes(moved);
        foreach (var (flow, amount) in flows.Zip(moved))
            flow.Total += amount;
    }
}
