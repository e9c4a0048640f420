namespace Probabilistic.Tests;

/// <summary>Where the last bit of a function decides a whole number, both executors decide as C# does.</summary>
public class WholeNumberTests
{
    private static readonly Dictionary<string, (Func<Real, Real> OnReals, Func<double, double> Plain)> Functions = new()
    {
        ["log10"] = (n => Log10(n), Math.Log10),
        ["log10 of a share"] = (n => Log10(n / 1000), n => Math.Log10(n / 1000)),
        ["log2"] = (n => Log(n) / Math.Log(2), n => Math.Log(n) / Math.Log(2)),
        ["log3"] = (n => Log(n) / Math.Log(3), n => Math.Log(n) / Math.Log(3)),
        ["there and back"] = (n => Exp(Log(n)), n => Math.Exp(Math.Log(n))),
        ["power"] = (n => Pow(10, n % 12), n => Math.Pow(10, n % 12)),
        ["cube root"] = (n => Pow(n, 1.0 / 3), n => Math.Pow(n, 1.0 / 3)),
        ["sine"] = (n => 2 * Sin(Math.PI * n / 6), n => 2 * Math.Sin(Math.PI * n / 6)),
        ["remainder"] = (n => 10 * (n % 0.1), n => 10 * (n % 0.1)),
    };

    public static TheoryData<string> Names => [.. Functions.Keys];

    [Theory, MemberData(nameof(Names))]
    public void A_function_of_a_count_is_rounded_in_its_own_step(string name) =>
        AssertRounding(name, inLaterStep: false);

    [Theory, MemberData(nameof(Names))]
    public void A_function_of_a_count_is_rounded_in_a_later_step(string name) =>
        AssertRounding(name, inLaterStep: true);

    private static void AssertRounding(string name, bool inLaterStep)
    {
        var (onReals, plain) = Functions[name];
        IEnumerable<Checkpoint> Model()
        {
            yield return Sample(DiscreteUniform(1, 1024), out var n);
            var value = onReals(n);
            if (inLaterStep)
            {
                yield return Factor(0);
                yield return Sample(Normal(0, 1), out var unused);
            }

            yield return Track(Floor(value), name: "rounded");
            yield return Track(If(value >= 3, 1, 0), name: "compared");
        }

        var kernel = new ConditionalSmc { Execution = Execution.Columns }.Kernel(Model());
        var executor = new ModelEngine(new PreparedModel(Model(), Execution.Columns, new Limits(100, default))).At([]);
        var layout = kernel.Start().Layout;
        for (var n = 1; n <= 1024; n++)
        {
            var values = new double[layout.Reports.Length];
            values[0] = n;
            var path = executor.Refresh(new Trajectory(layout, values));
            Assert.Equal(
                (n, Math.Floor(plain(n)), plain(n) >= 3 ? 1.0 : 0),
                (n, path["rounded"][0], path["compared"][0])
            );
        }
    }
}
