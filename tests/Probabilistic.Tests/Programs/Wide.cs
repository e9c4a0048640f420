namespace Probabilistic.Tests.Programs;

/// <summary>A double-double: the unevaluated sum of two doubles, good to about 31 digits (Dekker 1971).</summary>
internal readonly record struct Wide(double High, double Low)
{
    public static implicit operator Wide(double value) => new(value, 0);

    public static Wide operator -(Wide value) => new(-value.High, -value.Low);

    public static Wide operator -(Wide left, Wide right) => left + -right;

    public static Wide operator +(Wide left, Wide right)
    {
        var sum = Sum(left.High, right.High);
        return Sum(sum.High, sum.Low + left.Low + right.Low);
    }

    public static Wide operator *(Wide left, Wide right)
    {
        var product = left.High * right.High;
        var lost = Math.FusedMultiplyAdd(left.High, right.High, -product);
        return Sum(product, lost + left.High * right.Low + left.Low * right.High);
    }

    public static Wide operator /(Wide left, Wide right)
    {
        var quotient = left.High / right.High;
        return Sum(quotient, (left - right * quotient).High / right.High);
    }

    private static Wide Sum(double left, double right)
    {
        var sum = left + right;
        var share = sum - left;
        return new(sum, left - (sum - share) + (right - share));
    }
}
