namespace Probabilistic.Tests;

public sealed class MatrixOperationTests
{
    private static readonly Dictionary<string, (Func<Real, Real> Found, Func<double, double> Exact)> Cases = new()
    {
        ["exponential"] = (k => RealMatrix.OfRows([0, 5 * k], [-5 * k, 0]).Exp()[0, 1], k => Math.Sin(5 * k)),
        ["stiff exponential"] = (k => RealMatrix.OfRows([-1e12, 1e12], [0, -k]).Exp()[0, 1], k => Math.Exp(-k)),
        ["Cholesky"] = (k => RealMatrix.OfRows([4, k], [k, 3]).Cholesky()[1, 1], k => Math.Sqrt(3 - k * k / 4)),
        ["solve that needs a pivot"] = (k => RealMatrix.OfRows([0, k], [2, 1]).Solve([1, k])[0], k => (k - 1 / k) / 2),
        ["solve with a badly scaled row"] = (
            k => RealMatrix.OfRows([10, 1e20], [2, 1]).Solve([1e20, 2 * k])[0],
            k => k - 0.5
        ),
        ["Lyapunov"] = (
            k => RealMatrix.OfRows([0, 1], [-k, -0.3]).Lyapunov(RealMatrix.Diagonal(0, 2))[0, 0],
            k => 1 / (0.3 * k)
        ),
    };

    public static TheoryData<string> Names => [.. Cases.Keys];

    [Theory, MemberData(nameof(Names))]
    public void An_operation_and_its_gradient_are_right(string name)
    {
        const double At = 1.3;
        var (found, exact) = Cases[name];
        IEnumerable<Checkpoint> Model()
        {
            yield return Parameter(Flat(), out var k, start: At);
            yield return Observe(Normal(found(k), 1), 0);
        }

        Assert.Equal(exact(At), found(At).Value, 1e-11);
        var derivative = (exact(At + 1e-5) - exact(At - 1e-5)) / 2e-5;
        Assert.Equal(-exact(At) * derivative, Model().Target().WithGradientAt([At]).Gradient![0], 1e-7);
    }

    [Fact]
    public void A_stationary_start_and_a_ramp_follow_the_Ornstein_Uhlenbeck_formulas()
    {
        const double Rate = 0.7,
            Noise = 0.4,
            Variance = Noise * Noise / (2 * Rate);
        static IEnumerable<Checkpoint> Model(bool isByHand)
        {
            var store = new LinearSde(RealMatrix.Diagonal(-Rate), RealMatrix.Diagonal(Noise));
            static VectorDistribution Of(Real mean, double variance) =>
                MultivariateNormal([mean], RealMatrix.Diagonal(variance));
            yield return Sample(isByHand ? Of(1 / Rate, Variance) : store.Stationary([1]), out Real[] x);
            for (var row = 1; row < 6; row++)
            {
                var (interval, from, to) = (0.3 * row, row * row, (row + 1) * (row + 1));
                var (decay, slope) = (Math.Exp(-Rate * interval), (to - from) / interval);
                var mean = (x[0] - (from - slope / Rate) / Rate) * decay + (to - slope / Rate) / Rate;
                yield return Sample(
                    isByHand ? Of(mean, Variance * (1 - decay * decay)) : store.After(x, interval, [from], [to]),
                    out x
                );
                yield return Observe(Normal(x[0], 0.5), to);
            }
        }

        Assert.Equal(
            new KalmanFilter().Run(Model(true)).LogLikelihood,
            new KalmanFilter().Run(Model(false)).LogLikelihood,
            1e-9
        );
    }
}
