namespace Probabilistic.Tests;

public class RealTests
{
    private static readonly double[] Inputs = [-7.5, -2, -0.5, -1e-9, 0, 0.25, 0.5, 1, 3, 20.5];

    private static readonly Dictionary<string, (Func<Real, Real> Ours, Func<double, double> Plain)> Formulas = new()
    {
        ["arithmetic"] = (x => -(+x + 2) * (x - 1) / 3, x => -(x + 2) * (x - 1) / 3),
        ["increments"] = (x => ++x * --x, x => (x + 1) * x),
        ["remainder"] = (x => x % 2 + 7 % (x + 10) + x % -3, x => x % 2 + 7 % (x + 10) + x % -3),
        ["Sqrt"] = (Sqrt, Math.Sqrt),
        ["Exp"] = (Exp, Math.Exp),
        ["Log"] = (Log, Math.Log),
        ["Log10"] = (Log10, Math.Log10),
        ["Log1P"] = (Log1P, x => Math.Log(1 + x)),
        ["ExpM1"] = (ExpM1, x => Math.Exp(x) - 1),
        ["Pow"] = (x => Pow(x, 2) + Pow(x, 3) + Pow(1.5, x), x => x * x + x * x * x + Math.Pow(1.5, x)),
        ["Abs"] = (Abs, Math.Abs),
        ["Sign"] = (Sign, x => Math.Sign(x)),
        ["Floor"] = (Floor, Math.Floor),
        ["Ceiling"] = (Ceiling, Math.Ceiling),
        ["Round"] = (Round, x => x == -7.5 ? -7
            : x == -0.5 ? 0
            : Math.Round(x, MidpointRounding.AwayFromZero)),
        ["Min and Max"] = (x => Min(x, 1) + 2 * Max(x, -1), x => Math.Min(x, 1) + 2 * Math.Max(x, -1)),
        ["Clamp"] = (x => Clamp(x, -1, 2), x => Math.Clamp(x, -1, 2)),
        ["circular"] = (x => Sin(x) + 2 * Cos(x) + 3 * Tan(x), x => Math.Sin(x) + 2 * Math.Cos(x) + 3 * Math.Tan(x)),
        ["Asin and Acos"] = (x => Asin(x) + 2 * Acos(x), x => Math.Asin(x) + 2 * Math.Acos(x)),
        ["Atan and Atan2"] = (x => Atan(x) + 2 * Atan2(x, -2), x => Math.Atan(x) + 2 * Math.Atan2(x, -2)),
        ["hyperbolic"] = (
            x => Sinh(x) + 2 * Cosh(x) + 3 * Tanh(x),
            x => Math.Sinh(x) + 2 * Math.Cosh(x) + 3 * Math.Tanh(x)
        ),
        ["Logistic"] = (Logistic, x => 0.5 + 0.5 * Math.Tanh(x / 2)),
        ["Logit"] = (Logit, x => Math.Log(x / (1 - x))),
        ["LogGamma"] = (x => LogGamma(Abs(x) + 2) - LogGamma(Abs(x) + 1), x => Math.Log(Math.Abs(x) + 1)),
        ["order"] = (
            x => If(x < 1, 1, 0) + If(x <= 1, 2, 0) + If(x > 0, 4, 0) + If(x >= 0, 8, 0),
            x => (x < 1 ? 1 : 0) + (x <= 1 ? 2 : 0) + (x > 0 ? 4 : 0) + (x >= 0 ? 8 : 0)
        ),
        ["equality"] = (x => If(x == 1, 1, 0) + If(x != 3, 2, 0), x => (x == 1 ? 1 : 0) + (x != 3 ? 2 : 0)),
        ["logic"] = (x => If((x > 0 && x < 2) || !(x > -3), 1, 0), x => x is (> 0 and < 2) or <= -3 ? 1 : 0),
        ["NaN on the side not chosen"] = (x => If(x > 0, Log(x), Sqrt(-x)), x => x > 0 ? Math.Log(x) : Math.Sqrt(-x)),
        ["NaN behind a guard"] = (
            x => If(x > 0 && Log(x) > 0, 1, 0) + If(x < 0 || Sqrt(x) > 1, 2, 0),
            x => (x > 1 ? 1 : 0) + (x is < 0 or > 1 ? 2 : 0)
        ),
        ["NaN in the condition"] = (
            x => If(Sqrt(x) > 1, 1, 0),
            x =>
                x < 0 ? double.NaN
                : x > 1 ? 1
                : 0
        ),
    };

    public static TheoryData<string> Names => [.. Formulas.Keys];

    [Theory, MemberData(nameof(Names))]
    public void A_formula_means_what_it_does_on_doubles(string name)
    {
        var (ours, plain) = Formulas[name];
        foreach (var execution in new[] { Execution.Columns, Execution.Coroutines })
            Assert.All(Inputs.Zip(Evaluated.Of(x => ours(x[0]), execution, Inputs)), pair =>
                Evaluated.AssertClose(plain(pair.First), pair.Second, 1e-13)
            );
    }

    [Fact]
    public void Small_arguments_keep_their_precision() =>
        Assert.All([Log1P(1e-20), ExpM1(1e-20), Sinh(1e-20)], value => Assert.Equal(1e-20, value.Value));

    [Fact]
    public void Comparisons_work_in_plain_control_flow()
    {
        Real count = 0;
        while (count < 3 && count != 7)
            count++;
        Assert.Equal(3, count.Value);
        Assert.Matches(
            @"comparison with NaN at RealTests\.cs:\d+",
            Assert.Throws<ModelException>(() => Sqrt(-count) > 0 ? "above" : "below").Message
        );
    }

    [Fact]
    public void A_Real_prints_and_compares_as_its_number()
    {
        Real half = 0.5;
        Assert.Equal("0.5 0.50", FormattableString.Invariant($"{half.ToString()} {half:F2}"));
        Assert.Single(new HashSet<Real> { half, 1 - half });
    }
}
