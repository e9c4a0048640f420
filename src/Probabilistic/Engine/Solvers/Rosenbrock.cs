using Probabilistic.Modelling;

namespace Probabilistic.Engine;

/// <summary>
/// The L-stable Rosenbrock pair Rodas5P, of orders 5 and 4 (Steinebach 2023, BIT 63:27). It solves only linear systems,
/// so a step has no iteration and is one formula.
/// </summary>
internal static class Rosenbrock
{
    private const double Gamma = 0.21193756319429014;

    private static readonly double[] Times =
    [
        0,
        0.6358126895828704,
        0.4095798393397535,
        0.9769306725060716,
        0.4288403609558664,
        1,
        1,
        1,
    ];

    private static readonly double[] OfTimeSlope =
    [
        Gamma,
        -0.42387512638858027,
        -0.3384627126235924,
        1.8046452872882734,
        2.325825639765069,
        0,
        0,
        0,
    ];

    // Each later stage adds the one before to its state, and the last is the error.
    private static readonly double[][] Stages =
    [
        [],
        [3],
        [2.849394379747939, 0.45842242204463923],
        [-6.954028509809101, 2.489845061869568, -10.358996098473584],
        [2.8029986275628964, 0.5072464736228206, -0.3988312541770524, -0.04721187230404641],
        [-7.502846399306121, 2.561846144803919, -11.627539656261098, -0.18268767659942256, 0.030198172008377946],
    ];

    private static readonly double[][] Couplings =
    [
        [],
        [-14.155112264123755],
        [-17.97296035885952, -2.859693295451294],
        [147.12150275711716, -1.41221402718213, 71.68940251302358],
        [165.43517024871676, -0.4592823456491126, 42.90938336958603, -5.961986721573306],
        [24.854864614690072, -3.0009227002832186, 47.4931110020768, 5.5814197821558125, -0.6610691825249471],
        [
            30.91273214028599,
            -3.1208243349937974,
            77.79954646070892,
            34.28646028294783,
            -19.097331116725623,
            -28.087943162872662,
        ],
        [
            37.80277123390563,
            -3.2571969029072276,
            112.26918849496327,
            66.9347231244047,
            -40.06618937091002,
            -54.66780262877968,
            -9.48861652309627,
        ],
    ];

    /// <summary>Null if the linear system is too large to write out.</summary>
    public static OdeStep? Of(OdeSystem system)
    {
        var (time, step, start) = (system.Inputs.Time, system.Inputs.Step, system.Inputs.State);
        var rate = 1 / step;

        // A root has an infinite slope at 0. Without it, the error estimate shortens the step.
        Dictionary<int, Real> RowOf(Dictionary<int, Real> slopes, int row)
        {
            var entries = slopes.ToDictionary(entry => entry.Key, entry => -Real.Apply(Operation.Finite, entry.Value));
            entries[row] = Sparse.Add(rate * (1 / Gamma), entries.GetValueOrDefault(row));
            return entries;
        }

        var jacobian = system.Jacobian();
        if (SparseLu.Of([.. jacobian.Select(RowOf)]) is not { } factors)
            return null;

        Real[][] byTime = [Array.ConvertAll(system.ByTime(), entry => Real.Apply(Operation.Finite, entry))];
        List<Real[]> stages = [];
        var state = start;
        foreach (var (index, couplings) in Couplings.Index())
        {
            state =
                index < Stages.Length
                    ? OdeStep.Combined(start, Stages[index], 1, stages)
                    : OdeStep.Combined(state, [1], 1, [stages[^1]]);
            var slope = system.At(Sparse.Add(time, Sparse.Product(Times[index], step)), state);
            var right = OdeStep.Combined(
                OdeStep.Combined(slope, couplings, rate, stages),
                [OfTimeSlope[index]],
                step,
                byTime
            );
            stages.Add(factors.Solve(right));
        }

        // The estimate is damped by the rates at the start, which may have fallen far by the end.
        var next = OdeStep.Combined(state, [1], 1, [stages[^1]]);
        Real[] dampings =
        [
            .. jacobian.Select((row, index) => rate + Real.Apply(Operation.Finite, Abs(row.GetValueOrDefault(index)))),
        ];
        var atEnd = system.Inputs.Substituted(dampings, start.Zip(next).Append((time, time + step)));
        return new OdeStep(next, stages[^1])
        {
            Doubts = [.. dampings.Zip(atEnd, (first, last) => Max(first / last, 1))],
        };
    }
}
