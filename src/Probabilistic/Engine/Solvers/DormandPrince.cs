using Probabilistic.Modelling;

namespace Probabilistic.Engine;

/// <summary>The explicit Runge–Kutta pair of orders 5 and 4 by Dormand and Prince (1980).</summary>
internal static class DormandPrince
{
    private static readonly double[] Times = [0, 1.0 / 5, 3.0 / 10, 4.0 / 5, 8.0 / 9, 1, 1];

    // The last stage is at the solution.
    private static readonly double[][] Stages =
    [
        [],
        [1.0 / 5],
        [3.0 / 40, 9.0 / 40],
        [44.0 / 45, -56.0 / 15, 32.0 / 9],
        [19372.0 / 6561, -25360.0 / 2187, 64448.0 / 6561, -212.0 / 729],
        [9017.0 / 3168, -355.0 / 33, 46732.0 / 5247, 49.0 / 176, -5103.0 / 18656],
        [35.0 / 384, 0, 500.0 / 1113, 125.0 / 192, -2187.0 / 6784, 11.0 / 84],
    ];

    private static readonly double[] Errors =
    [
        71.0 / 57600,
        0,
        -71.0 / 16695,
        71.0 / 1920,
        -17253.0 / 339200,
        22.0 / 525,
        -1.0 / 40,
    ];

    public static OdeStep Of(OdeSystem system)
    {
        var (time, step, start) = (system.Inputs.Time, system.Inputs.Step, system.Inputs.State);
        List<Real[]> slopes = [];
        var state = start;
        foreach (var (share, weights) in Times.Zip(Stages))
        {
            state = OdeStep.Combined(start, weights, step, slopes);
            slopes.Add(system.At(Sparse.Add(time, Sparse.Product(share, step)), state));
        }

        return new OdeStep(state, OdeStep.Combined(new Real[start.Length], Errors, step, slopes));
    }
}
