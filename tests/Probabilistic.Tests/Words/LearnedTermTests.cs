using MathNet.Numerics.LinearAlgebra;

namespace Probabilistic.Tests;

public class LearnedTermTests
{
    private static readonly double[] Inputs = [.. Enumerable.Range(0, 40).Select(index => 10 + index / 9.75)];

    private static IEnumerable<Checkpoint> Regression(LearnedTerm term, double sd)
    {
        yield return Parameter(term, out var curve);
        foreach (var x in Inputs)
            yield return Observe(Normal(curve.At(x), sd), 3 * Math.Sin(x), name: "y");
    }

    [Fact]
    public void A_basis_is_fitted_as_a_ridge_regression_although_the_fit_leaves_priors_out()
    {
        var design = Matrix<double>.Build.Dense(Inputs.Length, 5, (row, bump) =>
            2 * Math.Pow(Math.PI, -0.25) * Math.Exp(-0.5 * Math.Pow(Inputs[row] - 10 - bump, 2))
        );
        var readings = Vector<double>.Build.DenseOfEnumerable(Inputs.Select(x => 3 * Math.Sin(x)));
        var precision = design.TransposeThisAndMultiply(design) / 16 + Matrix<double>.Build.DenseIdentity(5);
        var weights = precision.Solve(design.TransposeThisAndMultiply(readings) / 16);

        var model = Regression(LearnedTerm.Basis(5, scale: 2, (10, 14)), sd: 4);
        var fit = model.Fit(seed: 1);
        Assert.All(weights.Index(), each =>
            Assert.Equal(each.Item, fit.Parameters[$"curve[{each.Index}]"].Value, 0.01)
        );
        Assert.Equal(Math.Sqrt(precision.Inverse()[2, 2]), fit.Parameters["curve[2]"].StandardError, 0.01);
        Assert.Equal(new KalmanFilter().Likelihood(model).LogAt(fit.Values), fit.LogLikelihood, 1e-9);
        Assert.Equal((design * weights)[7], fit.Learned(model).At(Inputs[7]).Value, 0.02);
        Assert.Equal(0, fit.Learned(model).At(100).Value, 1e-12);
        Assert.Contains(">curve<", model.Posterior(seed: 1).PlotLearned(model).Svg);
    }

    [Fact]
    public void A_network_learns_a_curve_and_is_plotted()
    {
        var model = Regression(LearnedTerm.Network(units: 4, scale: 3, (10, 14)), sd: 0.02);
        var fit = model.Fit(seed: 1);
        var curve = fit.Learned(model, "curve");
        Assert.All([10.3, 11.77, 13.5], x => Assert.Equal(3 * Math.Sin(x), curve.At(x).Value, 0.04));
        Assert.Equal(curve.At(12).Value, fit.PlotLearned(model).Panels[0]!.Marks[0].Y[100], 1e-12);
        Assert.Throws<KeyNotFoundException>(() => fit.Learned(model, "other"));
        Assert.Throws<ModelException>(() => curve.At(1, 2));
    }

    [Fact]
    public void A_term_of_two_inputs_has_about_its_scale_under_the_prior()
    {
        static IEnumerable<Checkpoint> Model(LearnedTerm term)
        {
            yield return Parameter(term, out var surface);
            yield return Track(surface.At(0.1, 50), name: "value");
        }

        var model = Model(LearnedTerm.Basis(7, scale: 3, (-1, 1), (0, 100)));
        MonteCarlo.AssertMean(
            9,
            Enumerable.Range(0, 300).Select(seed => Math.Pow(model.Simulate(seed)["value"][0], 2))
        );
        Assert.Throws<ArgumentException>(() => LearnedTerm.Basis(40, 1, (0, 1), (0, 1)));
        Assert.Throws<ArgumentException>(() => LearnedTerm.Network(4, 1, (1, 0)));
    }
}
