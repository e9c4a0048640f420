using Probabilistic.Numerics;

namespace Probabilistic.Engine;

/// <summary>Orders particles along the direction in which their standardised states vary most.</summary>
internal static unsafe class PrincipalAxis
{
    public static void Project(Table<double> states, int firstRow, int rows, Weights weights, Span<double> keys)
    {
        keys.Clear();
        for (var row = 0; row < rows; row++)
        {
            var values = states[firstRow + row];
            double sum = 0;
            double squares = 0;
            double along = 0;
            double living = 0;
            for (var slot = 0; slot < keys.Length; slot++)
                if (IsUsable(slot))
                {
                    sum = sum + values[slot];
                    living = living + 1;
                }
            var mean = sum / living;
            for (var slot = 0; slot < keys.Length; slot++)
                if (IsUsable(slot))
                {
                    squares = squares + (values[slot] - mean) * (values[slot] - mean);
                    along = along + (values[slot] - mean) * keys[slot];
                }

            // Each row joins with the sign that agrees with those before it: one greedy pass in place of an
            // eigenvector.
            var scale = squares > 0 ? (along < 0 ? -1 : 1) / Math.Sqrt(squares) : 0;
            for (var slot = 0; slot < keys.Length; slot++)
                if (IsUsable(slot))
                    keys[slot] += scale * (values[slot] - mean);

            bool IsUsable(int slot) => weights.Log[slot] > double.NegativeInfinity && double.IsFinite(values[slot]);
        }
    }
}
